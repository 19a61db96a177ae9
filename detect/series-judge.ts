import { MINUTE } from '../events/time.js';
import type { SeriesInfo } from '../summarize/series.js';
import { anomalyId, type Anomaly } from './anomaly.js';
import type { DetectorSettings } from './detector.js';
import { GaugeMethod, type GaugeMethodState } from './gauge-method.js';
import type { Context, Method, WindowVerdict } from './method.js';
import { Panel } from './panel.js';
import { PaperMethod, type PaperMethodState } from './paper-method.js';
import { hasFigure, type JudgedMetric, type Sample } from './sample.js';
import { WorkAuto, type WorkAutoState } from './work/auto.js';

/** An anomaly is over when its series has done no work for this long, or for ten of its usual pauses if that is longer. */
const MIN_SILENCE = 5 * MINUTE;
const SILENT_PAUSES = 10;

export interface Judgement {
  readonly metric: JudgedMetric;
  /** From 0 to 1. */
  readonly learned: number;
  readonly pinned: boolean;
  /** Undefined while it learns. */
  readonly verdict: WindowVerdict | undefined;
}

interface Progress {
  series: SeriesInfo;
  settings: DetectorSettings;
  readonly metric: JudgedMetric;
  pinned: boolean;
  lastEnd: number;
  /** The time of the latest tick when that window closed. A host's clock may be far from ours. */
  judgedAt: number;
  pause: number;
  /** One for each of its method's departures. */
  anomalies: (Anomaly | undefined)[];
}

export interface SeriesJudgeState extends Progress {
  panel: Float64Array;
  method: unknown;
}

/** Judges one figure of one series, window by window, and reports each change in its anomalies. */
export class SeriesJudge {
  readonly method: Method;
  readonly progress: Progress;
  private readonly panel: Panel;

  constructor(
    given: Pick<Progress, 'series' | 'settings' | 'metric'> & Partial<SeriesJudgeState>,
    private readonly report: (anomaly: Anomaly) => void,
  ) {
    const {
      series,
      settings,
      metric,
      pinned = false,
      lastEnd = NaN,
      judgedAt = NaN,
      pause = 0,
      anomalies = [],
      method,
    } = given;
    this.progress = { series, settings, metric, pinned, lastEnd, judgedAt, pause, anomalies };
    this.panel = new Panel(settings, given.panel);
    if (settings.detector !== 'auto')
      this.method = new PaperMethod(metric, series.window, this.panel, method as PaperMethodState);
    else if (series.kind === 'span') this.method = new WorkAuto(metric, settings.train, method as WorkAutoState);
    else this.method = new GaugeMethod(metric, settings, method as GaugeMethodState);
  }

  get anomalous(): boolean {
    return this.progress.anomalies.some(Boolean);
  }

  standing(verdict?: WindowVerdict): Judgement {
    return { metric: this.progress.metric, learned: this.method.learned, pinned: this.progress.pinned, verdict };
  }

  /** Undefined for a window with nothing to judge: it is a gap, never a zero. */
  judge(sample: Sample, knownAt: number, now: number, next?: Context['next']): Judgement | undefined {
    const { progress } = this;
    const { settings, pinned } = progress;
    const isGap = !hasFigure(sample);
    if (isGap && sample.spans === 0) return undefined;
    if (sample.to <= progress.lastEnd) this.end(knownAt);
    else this.endIfSilentFor(sample.from - progress.lastEnd);
    if (sample.to > progress.lastEnd) progress.pause += (sample.to - progress.lastEnd - progress.pause) / SILENT_PAUSES;
    progress.lastEnd = sample.to;
    progress.judgedAt = now > -Infinity ? now : NaN;

    const panel = isGap ? undefined : this.panel.judge(sample.amount / sample.per, !pinned);
    const verdict = this.method.judge(sample, { settings, learns: !pinned, panel, next });
    this.reportChanges(knownAt);
    return this.standing(verdict);
  }

  /** Learns from stored windows, and reports nothing of them. `coarse` are longer than its own, and only show its cycles. */
  seed(coarse: readonly Sample[], samples: readonly Sample[]): void {
    const { settings, series } = this.progress;
    for (const sample of series.kind === 'span' ? coarse : [])
      this.method.judge(sample, { settings, learns: true, panel: undefined });
    for (const sample of samples) {
      const panel = hasFigure(sample) ? this.panel.judge(sample.amount / sample.per) : undefined;
      this.method.judge(sample, { settings, learns: true, panel });
    }
    this.method.calmDown();
  }

  tick(now: number): void {
    this.endIfSilentFor(now - this.progress.judgedAt);
  }

  /** Ends its anomalies at `time`, or with the last window. */
  end(time = this.progress.lastEnd): void {
    this.method.calmDown();
    this.reportChanges(time);
  }

  save(): SeriesJudgeState {
    return { ...this.progress, panel: this.panel.memory, method: this.method.save() };
  }

  private endIfSilentFor(silence: number): void {
    const limit = Math.round(Math.max(MIN_SILENCE, SILENT_PAUSES * this.progress.pause));
    if (silence > limit) this.end(this.progress.lastEnd + limit);
  }

  private reportChanges(knownAt: number): void {
    const { series, settings, anomalies } = this.progress;
    const { departures } = this.method;
    for (let place = 0; place < departures.length; place++) {
      const [departure, before] = [departures[place], anomalies[place]];
      if (!departure) {
        if (!before) continue;
        anomalies[place] = undefined;
        this.report({ ...before, endedAt: knownAt });
      } else if (departure.to !== before?.to && (before || !departure.adopted)) {
        const id = before?.id ?? anomalyId(series, departure, knownAt);
        const [raisedAt, endedAt] = [before?.raisedAt ?? knownAt, departure.adopted ? knownAt : undefined];
        const anomaly = { ...departure, id, series, detector: settings.detector, raisedAt, endedAt };
        anomalies[place] = departure.adopted ? undefined : anomaly;
        this.report(anomaly);
      }
    }
  }
}
