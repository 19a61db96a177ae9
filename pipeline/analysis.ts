import { Load, type JudgedWindow } from '../archive/load.js';
import type { ArchiveWriter } from '../archive/writer.js';
import type { Anomaly } from '../detect/anomaly.js';
import { HOUR } from '../events/time.js';
import type { InputReport } from '../ingest/input-report.js';
import { LogSet } from '../ingest/log-set.js';
import { isTiling, workKey } from '../summarize/series.js';
import { Summary } from '../summarize/summary.js';
import { Engine } from './engine.js';
import { endAnomalies, EVENTS_A_COMMIT, IMPORT_SOURCE, outputInto } from './load-output.js';
import { replay } from './replay.js';
import type { Job } from './job.js';
import type { Settings } from './settings.js';
import { TransferTotals, type TransferReport } from './transfer-totals.js';
import { Trend } from './trend.js';

/** One activity over the whole input, all its series together. */
export class ActivityTotals {
  readonly summary = new Summary();
  unit = '';
  late = 0;
  /** Windows that were judged, rather than learned from. */
  judged = 0;

  constructor(
    readonly name: string,
    readonly trend: Trend,
  ) {}
}

export interface Analysis {
  readonly inputs: InputReport[];
  readonly activities: ActivityTotals[];
  /** In the order in which they were raised. */
  readonly anomalies: Anomaly[];
  readonly transfers: TransferReport;
  readonly oddities: ReadonlyMap<string, number>;
  /** The stretch that holds windows with work in them; undefined if there are none. */
  readonly range: { from: number; to: number } | undefined;
}

type Charted = Pick<JudgedWindow, 'series' | 'start' | 'summary'>;

class Totals {
  readonly activities = new Map<string, ActivityTotals>();
  readonly range = { from: Infinity, to: -Infinity };
  /** For each series, what the library last said was still open. */
  private readonly stillOpen = new Map<string, { activity: ActivityTotals; at: number; open: number }>();

  /** Dated past the rest: by mistake, or as the first rows of a log that has its newest first. */
  private readonly ahead: Charted[] = [];

  constructor(private readonly settings: Settings) {}

  of(name: string): ActivityTotals {
    let totals = this.activities.get(name);
    if (!totals) this.activities.set(name, (totals = new ActivityTotals(name, new Trend(this.settings.window))));
    return totals;
  }

  add({ series, start, summary, timing, judgement }: JudgedWindow): void {
    if (series.kind !== 'span') return;
    const activity = this.of(series.activity);
    if (judgement?.verdict) activity.judged++;
    if (!isTiling(series, start)) return;
    activity.summary.merge(summary);
    activity.unit ||= series.unit;
    if (timing === 'late') activity.late += summary.count;
    const { openAt: at, open } = summary;
    if (at > -Infinity && !(at < (this.stillOpen.get(workKey(series))?.at ?? NaN)))
      this.stillOpen.set(workKey(series), { activity, at, open });
    if (summary.count === 0) return;
    if (timing === 'future') this.ahead.push({ series, start, summary });
    else this.chart({ series, start, summary });
  }

  private chart({ series, start, summary }: Charted): void {
    this.of(series.activity).trend.add(start, summary);
    this.range.from = Math.min(this.range.from, start);
    this.range.to = Math.max(this.range.to, start + series.window);
  }

  /** What is open when the input ends is unfinished. */
  finish(openActivities: Iterable<{ activity: string }>): void {
    const { range } = this;
    for (const window of this.ahead.sort((a, b) => a.start - b.start))
      if (window.start - range.to <= Math.max(range.to - range.from, HOUR)) this.chart(window);
    for (const { activity } of openActivities) this.of(activity).summary.unfinished++;
    for (const { activity, open } of this.stillOpen.values()) activity.summary.unfinished += open;
  }
}

/** The whole pipeline on files. All that comes of it also goes into the archive, if one is given. */
export async function analyzeFiles({ logs, settings, detectors }: Job, archive?: ArchiveWriter): Promise<Analysis> {
  const totals = new Totals(settings);
  const anomalies = new Map<string, Anomaly>();
  const oddities = new Map<string, number>();
  const transfers = new TransferTotals();
  let load = new Load();
  const stored = archive && outputInto(() => load);
  const engine = new Engine(
    settings,
    {
      ...stored,
      stage: (delta) => (transfers.add(delta), stored?.stage?.(delta)),
      window: (window) => (totals.add(window), stored?.window(window)),
      anomaly: (anomaly) => (anomalies.set(anomaly.id, anomaly), stored?.anomaly(anomaly)),
      oddity: (kind, count) => oddities.set(kind, (oddities.get(kind) ?? 0) + count),
    },
    detectors,
  );
  const commit = async (): Promise<void> => {
    await archive?.commit(endAnomalies(load), { source: IMPORT_SOURCE, position: 0 });
    load = new Load();
  };
  const set = await LogSet.open(logs);
  for await (const record of replay(set.inputs)) {
    engine.push(record);
    if ((load.counters.get('events') ?? 0) >= EVENTS_A_COMMIT) await commit();
  }
  engine.push({ kind: 'drain' });
  await commit();
  totals.finish(engine.openSpans());

  return {
    inputs: set.finish(),
    activities: [...totals.activities.values()].sort((a, b) => (a.name < b.name ? -1 : 1)),
    anomalies: [...anomalies.values()].sort((a, b) => a.raisedAt - b.raisedAt),
    transfers: transfers.finish(),
    oddities,
    range: totals.range.from < totals.range.to ? totals.range : undefined,
  };
}
