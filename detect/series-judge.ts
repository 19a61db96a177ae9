import { createHash } from 'node:crypto';
import { MINUTE, SECOND } from '../events/time.js';
import type { Metric } from '../events/units.js';
import type { ClosedWindow } from '../summarize/windows.js';
import type { Anomaly } from './anomaly.js';
import { PAPER_DETECTORS, type DetectorSettings, type PaperDetectorName } from './detector.js';
import { Episode, type EpisodeState } from './episode.js';
import { Panel, type PanelState, type PanelVerdict } from './panel.js';

/** An anomaly is over when its series has done no work for this long, or for ten of its usual pauses if that is longer. */
const MIN_SILENCE = 5 * MINUTE;
const SILENT_PAUSES = 10;

export interface Judgement {
  readonly metric: Metric;
  /** From 0 to 1. */
  readonly learned: number;
  /** Undefined while it learns. */
  readonly verdict: PanelVerdict | undefined;
}

/** The flagged windows of one episode, added up. */
interface Evidence {
  from: number;
  to: number;
  amount: number;
  per: number;
  expected: number;
  agreed: PaperDetectorName[];
}

interface Progress {
  lastEnd: number;
  /** The time of the latest tick when that window closed. A host's clock may be far from ours. */
  judgedAt: number;
  pause: number;
  evidence: Evidence | undefined;
  anomaly: Anomaly | undefined;
}

export interface SeriesJudgeState {
  settings: DetectorSettings;
  metric: Metric;
  panel: PanelState;
  episode: EpisodeState;
  progress: Progress;
}

/** Judges one figure of one series, window by window, and reports each change in its anomalies. */
export class SeriesJudge {
  private readonly panel: Panel;
  private episode: Episode;
  private readonly progress: Progress;

  constructor(
    readonly settings: DetectorSettings,
    readonly metric: Metric,
    private readonly report: (anomaly: Anomaly) => void,
    saved?: SeriesJudgeState,
  ) {
    this.panel = new Panel(settings, metric === 'rate' ? 'lower' : 'higher', saved?.panel);
    this.episode = new Episode(saved?.episode);
    this.progress = saved?.progress ?? {
      lastEnd: NaN,
      judgedAt: NaN,
      pause: 0,
      evidence: undefined,
      anomaly: undefined,
    };
  }

  get anomalous(): boolean {
    return this.progress.anomaly !== undefined;
  }

  /** Undefined for a window that has no such figure: it is a gap, never a zero. */
  judge(window: ClosedWindow, knownAt: number, now: number): Judgement | undefined {
    const { summary, start, series } = window;
    const [amount, per] =
      this.metric === 'rate'
        ? [summary.ratioValue, summary.ratioDuration / SECOND]
        : [summary.duration.sum / SECOND, summary.count];
    if (per === 0 || !Number.isFinite(amount / per)) return undefined;

    const { progress } = this;
    const end = start + series.window;
    const from = Math.min(start, summary.firstStart);
    if (end <= progress.lastEnd) this.end(knownAt);
    else this.endIfSilentFor(from - progress.lastEnd);
    // Spans may reach back over earlier points, and that time must not count twice.
    const fresh = end - (end > progress.lastEnd ? Math.max(from, progress.lastEnd) : from);
    const covers = fresh / series.window;
    if (end > progress.lastEnd) progress.pause += (end - progress.lastEnd - progress.pause) / SILENT_PAUSES;
    progress.lastEnd = end;
    progress.judgedAt = now > -Infinity ? now : NaN;

    const load = Math.min(1, summary.duration.sum / Math.max(fresh, series.window));
    const verdict = this.panel.judge({ value: amount / per, covers, load });
    const judgement = { metric: this.metric, learned: this.panel.learned, verdict };
    if (!verdict) return judgement;
    const step = this.episode.step(verdict, covers);
    if (step === 'none' || step === 'ended') this.end(knownAt);
    if (!verdict.flagged) return judgement;

    const evidence = (progress.evidence ??= {
      from,
      to: end,
      amount: 0,
      per: 0,
      expected: verdict.baseline.expected,
      agreed: [],
    });
    evidence.to = end;
    evidence.amount += amount;
    evidence.per += per;
    evidence.agreed = PAPER_DETECTORS.filter(
      (name) => evidence.agreed.includes(name) || verdict.flaggedBy.includes(name),
    );
    if (step !== 'suspect') this.report((progress.anomaly = this.describe(window, evidence, knownAt)));
    return judgement;
  }

  tick(now: number): void {
    this.endIfSilentFor(now - this.progress.judgedAt);
  }

  /** Ends the anomaly, if there is one, at `time` or with the last window. */
  end(time = this.progress.lastEnd): void {
    const { progress } = this;
    if (progress.anomaly) this.report({ ...progress.anomaly, endedAt: time });
    progress.anomaly = progress.evidence = undefined;
    this.episode = new Episode();
    this.panel.forgetEvidence();
  }

  save(): SeriesJudgeState {
    const { settings, metric, progress } = this;
    return { settings, metric, panel: this.panel.save(), episode: this.episode.state, progress };
  }

  private endIfSilentFor(silence: number): void {
    const limit = Math.round(Math.max(MIN_SILENCE, SILENT_PAUSES * this.progress.pause));
    if (silence > limit) this.end(this.progress.lastEnd + limit);
  }

  private describe(
    { series }: ClosedWindow,
    { from, to, amount, per, expected, agreed }: Evidence,
    knownAt: number,
  ): Anomaly {
    const { metric, settings } = this;
    const earlier = this.progress.anomaly;
    return {
      // The same events give the same id, in any run.
      id:
        earlier?.id ??
        createHash('sha256').update(`${series.key} ${metric} ${from} ${knownAt}`).digest('hex').slice(0, 16),
      series,
      metric,
      detector: settings.detector,
      from,
      to,
      raisedAt: earlier?.raisedAt ?? knownAt,
      endedAt: undefined,
      observed: amount / per,
      expected,
      agreed,
    };
  }
}
