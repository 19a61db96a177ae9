// What the page asks, and what it is told. The routes under /page/ serve the page alone, and change with it.
import type { AlertJson } from '../alert/alert.js';
import type { Chart, ChartRow } from '../archive/browse/chart.js';
import type { Delivery, Finding, Findings } from '../archive/browse/findings.js';
import type { Range } from '../archive/browse/range.js';
import type { Extent, SeriesRow } from '../archive/browse/series.js';
import type { Stage, TransferRow } from '../archive/browse/transfer-rows.js';
import type { TransferList, TransferSearch } from '../archive/browse/transfer-search.js';
import type { Bottleneck } from '../detect/bottleneck.js';
import type { CatalogEntry } from '../diagnose/catalog.js';
import type { Comparison } from '../diagnose/compare/compare.js';
import type { Variability } from '../diagnose/compare/variability.js';
import type { Explanation } from '../diagnose/explain/explanation.js';
import type { Fit, Points } from '../diagnose/fit/fit.js';
import type { SpanList } from '../diagnose/spans.js';
import type { Usage } from '../diagnose/usage/rows.js';
import type { UsageAsked } from '../diagnose/usage/usage.js';
import type { Joining } from './lifelines/join.js';
import type { Plot } from './lifelines/plot.js';

export type { AlertJson, ChartRow, Delivery, Finding, Findings, Range, SeriesRow, TransferRow };

/** Over a range. The mean of the judged figure is `amount` ÷ `per`. */
export interface Totals {
  count: number;
  errors: number;
  valueSum: number;
  amount: number;
  per: number;
}

export interface ActivityTotals extends Totals, Pick<SeriesRow, 'activity' | 'kind' | 'unit' | 'metric'> {
  hosts: number;
  /** How many of its series have an alert, and how many are still being learned. */
  troubled: number;
  learning: number;
}

/** It counts as troubled if anything on its host is. */
export type Member = Totals & Pick<SeriesRow, 'id' | 'host' | 'prog' | 'labels' | 'window' | 'last' | 'isTroubled'>;

/** Of all its activities. `count` is of the range. */
export type Host = Pick<Member, 'host' | 'window' | 'last' | 'count'>;

export interface Overview extends Range {
  now: Findings;
  earlier: Findings;
  /** The busiest first. */
  activities: ActivityTotals[];
  /** The one that `members` are the series of. */
  activity: string | null;
  members: Member[];
  featured: SeriesRow[];
  hosts: Host[];
}

export interface ActivityView {
  activities: string[];
  /** Null if none matches. */
  series: SeriesRow | null;
  /** The activity's series, and the other series of the host. */
  peers: Pick<SeriesRow, 'id' | 'host' | 'prog' | 'labels' | 'window' | 'isTroubled'>[];
  neighbours: SeriesRow[];
}

export interface SeriesChart extends Chart {
  findings: Finding[];
}

export interface TransferView {
  transfer: TransferRow;
  stages: Stage[];
  bottleneck: Bottleneck | null;
  plot: Plot;
  joining: Joining;
  /** Set if it has too many spans to draw at once: the part that is drawn. */
  part: Range | null;
  /** The gauges and counters of its hosts. */
  loads: SeriesRow[];
}

export interface AlertsView {
  open: AlertJson[];
  past: AlertJson[];
  deliveries: Record<string, Delivery[]>;
}

export const ORDERS = {
  latest: (a: TransferRow, b: TransferRow): number => b.to - a.to,
  longest: (a: TransferRow, b: TransferRow): number => b.to - b.from - (a.to - a.from),
  slowest: (a: TransferRow, b: TransferRow): number => paceOf(b) - paceOf(a) || ORDERS.longest(a, b),
};
const paceOf = ({ from, to, value, unfinished }: TransferRow): number =>
  value > 0 ? (to - from) / value : unfinished ? Infinity : 0;

export const TRANSFERS_LISTED = 50;

/** What the questions of `diagnose/` share. Lists are names with commas between them. */
export type Filters = Partial<Range> & { where?: string; activity?: string; tz?: string };

/** Each with what is asked, and the answer. */
export interface Questions {
  extent: [object, Extent];
  overview: [Range & { activity?: string }, Overview];
  activity: [{ activity?: string; host?: string; series?: number }, ActivityView];
  chart: [Range & { id: number; points?: number }, SeriesChart];
  transfers: [TransferSearch & { order?: keyof typeof ORDERS }, TransferList];
  transfer: [Partial<Range> & { guid?: string; span?: number }, TransferView];
  explain: [Filters & { id?: string; series?: number }, Explanation];
  /** With neither a field nor an event, it is the time before `at` against the time after. */
  compare: [Filters & { at?: number; by?: string; values?: string; overlapping?: string }, Comparison];
  variability: [Filters & { by?: string }, Variability];
  fit: [Filters, { fit: Fit; points: Points }];
  usage: [Filters & Partial<Record<'by' | 'sum' | 'max' | 'sort', string>> & Pick<UsageAsked, 'workloads'>, Usage];
  spans: [Filters & { at?: number; overlaps?: string; unfinished?: boolean }, SpanList];
  catalog: [Filters, CatalogEntry[]];
  alerts: [{ since: number }, AlertsView];
  reporters: [object, { host: string; prog: string; last: number | null }[]];
}

export type Question = keyof Questions;
export type Asked<Name extends Question> = Questions[Name][0];
export type Answer<Name extends Question> = Questions[Name][1];

/** What the server says every second. */
export interface Pulse {
  now: number;
  collector: string;
  /** Null while the archive is away. */
  extent: Extent | null;
  /** In sentences: what keeps it from working, and what is lost or wrong. */
  problems: string[];
  notes: string[];
  /** The hosts that have a logger connected. It is sent only when it has changed. */
  connected?: string[];
  database: 'SQLite' | 'PostgreSQL';
  mayChange: boolean;
}
