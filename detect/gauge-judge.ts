import { MINUTE } from '../events/time.js';
import type { DetectorSettings } from './detector.js';
import { GaugeAuto } from './gauge/auto.js';
import { Panel } from './panel.js';

export interface GaugeScore {
  readonly score: number;
  readonly anomaly: boolean;
}

const UNJUDGED: GaugeScore = { score: 0, anomaly: false };

/** Scores one series of readings that may stray either way. */
export class GaugeJudge {
  private readonly detector: GaugeAuto | Panel;
  private time = 0;

  constructor(private readonly settings: DetectorSettings) {
    this.detector = settings.detector === 'auto' ? new GaugeAuto(settings) : new Panel(settings);
  }

  /**
   * `auto` marks only the reading at which an episode is raised; the eight mark each one that they flag. A reading with
   * no time is taken to come a minute after the last.
   */
  judge(value: number, time = NaN): GaugeScore {
    if (!Number.isFinite(value)) return UNJUDGED;
    if (this.detector instanceof Panel) {
      const verdict = this.detector.judge(value)?.chosen;
      return verdict ? { score: verdict.score, anomaly: verdict.flagged } : UNJUDGED;
    }
    this.time = Number.isNaN(time) ? this.time + MINUTE : time;
    const verdict = this.detector.judge(this.time, value, this.settings, true);
    return verdict ? { score: verdict.score, anomaly: verdict.raise } : UNJUDGED;
  }
}
