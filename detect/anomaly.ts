import { createHash } from 'node:crypto';
import { formatTime } from '../events/time.js';
import type { Metric } from '../events/units.js';
import type { SeriesInfo } from '../summarize/series.js';
import type { Bottleneck } from './bottleneck.js';
import type { AnomalyKind } from './detector.js';
import type { Departure } from './episode.js';
import { describeAnomaly } from './sentence.js';

export interface OpenSpans {
  /** The first few. */
  readonly spans: readonly { readonly guid: string; readonly id: string }[];
  readonly count: number;
  /** Set when the stall is over though no end came. */
  readonly lost: boolean;
}

/** One episode of departure from a baseline, as it stands at some moment. Durations in its figures are in seconds. */
export interface Anomaly extends Departure {
  readonly id: string;
  readonly series: SeriesInfo;
  /** A `DetectorName`, or that of a plug-in's. */
  readonly detector: string;
  /** The event time at which the detector knew. */
  readonly raisedAt: number;
  /** When it was known to be over; undefined while it lasts. */
  readonly endedAt: number | undefined;
  /** Set if it has an end only because its log has. */
  readonly isCutOff?: boolean;
  /** For a stall. */
  readonly open?: OpenSpans;
  // The engine's second stage adds these: the stage to blame, and the first few other series that the same fault shows in.
  readonly bottleneck?: Bottleneck;
  readonly related?: readonly Pick<SeriesInfo, 'activity' | 'host'>[];
}

/** The same events give the same id, in any run. */
export function anomalyId({ key }: SeriesInfo, { kind, metric, from }: Departure, raisedAt: number): string {
  return createHash('sha256').update(`${key} ${kind} ${metric} ${from} ${raisedAt}`).digest('hex').slice(0, 16);
}

export interface AnomalyJson {
  id: string;
  activity: string;
  host: string | null;
  prog: string | null;
  labels: Record<string, string>;
  kind: AnomalyKind;
  metric: Metric;
  unit: string;
  detector: string;
  from: string;
  to: string;
  raisedAt: string;
  ongoing: boolean;
  observed: number;
  expected: number;
  agreed: readonly string[];
  bottleneck: Bottleneck | null;
  related: { activity: string; host: string | null }[];
  spans: { guid: string | null; id: string | null }[];
  message: string;
}

/** The form in which `analyze --json` and webhooks give an anomaly. */
export function anomalyJson(anomaly: Anomaly): AnomalyJson {
  const {
    id,
    series,
    kind,
    metric,
    detector,
    observed,
    expected,
    agreed,
    bottleneck = null,
    related = [],
    open,
  } = anomaly;
  return {
    id,
    activity: series.activity,
    host: series.host || null,
    prog: series.prog || null,
    labels: Object.fromEntries(series.labels),
    kind,
    metric,
    unit: { rate: `${series.unit}/s`, duration: 's', level: series.unit, failures: '' }[metric],
    detector,
    from: formatTime(anomaly.from),
    to: formatTime(anomaly.to),
    raisedAt: formatTime(anomaly.raisedAt),
    ongoing: anomaly.endedAt === undefined,
    observed,
    expected,
    agreed,
    bottleneck,
    related: related.map(({ activity, host }) => ({ activity, host: host || null })),
    spans: open?.spans.map(({ guid, id }) => ({ guid: guid || null, id: id || null })) ?? [],
    message: describeAnomaly(anomaly),
  };
}
