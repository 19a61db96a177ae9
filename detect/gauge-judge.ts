import type { DetectorSettings } from './detector.js';
import { Episode } from './episode.js';
import { Panel } from './panel.js';

export interface GaugeScore {
  readonly score: number;
  readonly anomaly: boolean;
}

/** Scores one series of readings that may stray either way. */
export class GaugeJudge {
  private readonly panel: Panel;
  private readonly episode = new Episode();

  constructor(settings: DetectorSettings) {
    this.panel = new Panel(settings, 'either');
  }

  /** `auto` marks only the reading at which an episode is raised; the eight mark each one that they flag. */
  judge(value: number): GaugeScore {
    const verdict = Number.isFinite(value) ? this.panel.judge({ value, covers: 1, load: 1 }) : undefined;
    if (!verdict) return { score: 0, anomaly: false };
    const step = this.episode.step(verdict, 1);
    return {
      score: verdict.score,
      anomaly: this.panel.settings.detector === 'auto' ? step === 'raised' : verdict.flagged,
    };
  }
}
