import { isDeepStrictEqual } from 'node:util';
import { SECOND } from '../events/time.js';
import type { Allowance, Overdue } from '../summarize/open-watch.js';
import type { SeriesInfo } from '../summarize/series.js';
import type { ClosedWindow } from '../summarize/windows.js';
import { AddedJudges, type AddedDetector } from './added.js';
import type { Anomaly } from './anomaly.js';
import type { DetectorSettings } from './detector.js';
import { metricOf, sampleOf, type JudgedMetric, type Sample } from './sample.js';
import { SeriesJudge, type Judgement, type SeriesJudgeState } from './series-judge.js';
import { Stalls } from './stalls.js';
import { WorkAuto } from './work/auto.js';

export type JudgesState = Iterable<SeriesJudgeState>;

/** What an operator asks of one series' baseline. It is journalled, so it must stay plain JSON. */
export type BaselineOrder = { readonly series: SeriesInfo } & (
  | { readonly action: 'pin' | 'unpin' | 'reset' }
  | { readonly action: 'seed'; readonly metric: JudgedMetric; readonly hours: Sample[]; readonly windows: Sample[] }
);

/** A judge for each series. */
export class Judges {
  readonly stalls: Stalls;
  readonly added: AddedJudges;
  private readonly judges = new Map<string, SeriesJudge>();
  private readonly anomalous = new Set<string>();

  constructor(
    private readonly settingsOf: (activity: string) => DetectorSettings,
    private readonly report: (anomaly: Anomaly) => void,
    added: readonly AddedDetector[] = [],
  ) {
    this.added = new AddedJudges(added, report);
    this.stalls = new Stalls(report, (key) => this.patienceOf(key, NaN)?.usual ?? 0);
  }

  /** A series learns anew if any of its detector settings but the sensitivity changes. */
  reconfigure(): void {
    this.added.forget([]);
    for (const [key, judge] of this.judges) {
      const [before, after] = [judge.progress.settings, this.settingsOf(judge.progress.series.activity)];
      if (!isDeepStrictEqual({ ...before, sensitivity: after.sensitivity }, { ...after })) this.forget([key]);
      else if (after.sensitivity === 0 && before.sensitivity > 0) judge.end();
      judge.progress.settings = after;
    }
  }

  forget(seriesKeys: readonly string[]): void {
    this.added.forget(seriesKeys);
    for (const key of seriesKeys) {
      this.judges.get(key)?.end();
      this.judges.delete(key);
      this.anomalous.delete(key);
    }
  }

  /** Returns how the baseline then stands; undefined if the series has none. */
  obey(order: BaselineOrder): Judgement | undefined {
    const { series, action } = order;
    if (action === 'reset' || action === 'seed') this.forget([series.key]);
    if (order.action === 'seed') this.begin(series, order.metric).seed(order.hours, order.windows);
    const judge = this.judges.get(series.key);
    if (judge) judge.progress.pinned = action === 'pin';
    return judge?.standing();
  }

  /** `passed` is the time up to which all but stragglers have come. */
  judge(window: ClosedWindow, knownAt: number, passed: number, now: number): Judgement | undefined {
    const { series, summary, next } = window;
    const metric = metricOf(series, summary.value.count > 0);
    let judge = this.judges.get(series.key);
    // A series is judged by duration only until it shows a value.
    if (!judge || (metric === 'rate' && judge.progress.metric !== 'rate')) {
      if (summary.count + summary.value.count === 0) return undefined;
      judge?.end(knownAt);
      judge = this.begin(series, metric);
    }
    const { progress } = judge;
    progress.series = series;
    const hasNext = next !== undefined && next.start + series.window <= passed;
    const sample = sampleOf(series, progress.metric, window);
    const judgement = judge.judge(
      sample,
      knownAt,
      now,
      hasNext ? () => sampleOf(series, progress.metric, next) : undefined,
    );
    if (judgement) this.added.judge(series, sample, judgement, knownAt, now);
    if (judge.anomalous) this.anomalous.add(series.key);
    else this.anomalous.delete(series.key);
    return judgement;
  }

  readonly allowance: Allowance = (key, value) => {
    const [patience, judge] = [this.patienceOf(key, value), this.judges.get(key)];
    return patience && judge && { series: judge.progress.series, allowed: patience.allowed * SECOND };
  };

  /** `overdue` is undefined if open spans were not looked at this time. */
  tick(now: number, overdue: readonly Overdue[] | undefined, lateness: number): void {
    // In key order, so that the order of reports does not depend on when the state was last restored.
    for (const key of [...this.anomalous].sort()) {
      const judge = this.judges.get(key);
      judge?.tick(now);
      if (!judge?.anomalous) this.anomalous.delete(key);
    }
    this.added.tick(now);
    if (overdue) this.stalls.update(overdue, now, lateness);
  }

  /** The state shares memory with the judges: serialize it before they go on. */
  *save(): JudgesState {
    for (const judge of this.judges.values()) yield judge.save();
  }

  restore(state: JudgesState): void {
    for (const saved of state) {
      const judge = new SeriesJudge(saved, this.report);
      this.judges.set(saved.series.key, judge);
      if (judge.anomalous) this.anomalous.add(saved.series.key);
    }
  }

  private begin(series: SeriesInfo, metric: JudgedMetric): SeriesJudge {
    const judge = new SeriesJudge({ series, metric, settings: this.settingsOf(series.activity) }, this.report);
    this.judges.set(series.key, judge);
    return judge;
  }

  private patienceOf(key: string, value: number): ReturnType<WorkAuto['patienceFor']> {
    const judge = this.judges.get(key);
    return judge?.method instanceof WorkAuto
      ? judge.method.patienceFor(value, judge.progress.settings.sensitivity)
      : undefined;
  }
}
