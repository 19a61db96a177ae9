import { isDeepStrictEqual } from 'node:util';
import type { ClosedWindow } from '../summarize/windows.js';
import type { Anomaly } from './anomaly.js';
import type { DetectorSettings } from './detector.js';
import { SeriesJudge, type Judgement, type SeriesJudgeState } from './series-judge.js';

export type JudgesState = Iterable<[seriesKey: string, activity: string, judge: SeriesJudgeState]>;

/** A judge for each series. */
export class Judges {
  private readonly judges = new Map<string, { activity: string; judge: SeriesJudge }>();
  private readonly anomalous = new Map<string, SeriesJudge>();

  constructor(
    private readonly settingsOf: (activity: string) => DetectorSettings,
    private readonly report: (anomaly: Anomaly) => void,
  ) {}

  /** A series whose detector settings change learns anew. */
  reconfigure(): void {
    for (const [key, { activity, judge }] of this.judges) {
      if (!isDeepStrictEqual({ ...judge.settings }, { ...this.settingsOf(activity) })) this.forget([key]);
    }
  }

  forget(seriesKeys: readonly string[]): void {
    for (const key of seriesKeys) {
      this.judges.get(key)?.judge.end();
      this.judges.delete(key);
      this.anomalous.delete(key);
    }
  }

  judge(window: ClosedWindow, knownAt: number, now: number): Judgement | undefined {
    const { key, activity } = window.series;
    const metric = window.summary.value.count > 0 ? 'rate' : 'duration';
    let judge = this.judges.get(key)?.judge;
    // A series is judged by duration only until it shows a value.
    if (!judge || (metric === 'rate' && judge.metric !== 'rate')) {
      if (window.summary.count === 0) return undefined;
      judge?.end(knownAt);
      judge = new SeriesJudge(this.settingsOf(activity), metric, this.report);
      this.judges.set(key, { activity, judge });
    }
    const judgement = judge.judge(window, knownAt, now);
    if (judge.anomalous) this.anomalous.set(key, judge);
    else this.anomalous.delete(key);
    return judgement;
  }

  tick(now: number): void {
    // In key order, so that the order of reports does not depend on when the state was last restored.
    for (const key of [...this.anomalous.keys()].sort()) {
      const judge = this.anomalous.get(key);
      judge?.tick(now);
      if (!judge?.anomalous) this.anomalous.delete(key);
    }
  }

  /** The state shares memory with the judges: serialize it before they go on. */
  *save(): JudgesState {
    for (const [key, { activity, judge }] of this.judges) yield [key, activity, judge.save()];
  }

  restore(state: JudgesState): void {
    for (const [key, activity, saved] of state) {
      const judge = new SeriesJudge(saved.settings, saved.metric, this.report, saved);
      this.judges.set(key, { activity, judge });
      if (judge.anomalous) this.anomalous.set(key, judge);
    }
  }
}
