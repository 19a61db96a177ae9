import {
  PAPER_DETECTORS,
  type DetectorSettings,
  type PaperDetectorName,
  type Point,
  type Verdict,
  type Worse,
} from './detector.js';
import { PaperDetector, type PaperState } from './paper.js';
import { Vote, type VoteState } from './vote.js';

export interface PanelVerdict extends Verdict {
  /** Those of the eight that flagged the value, whichever detector decides. */
  readonly flaggedBy: readonly PaperDetectorName[];
}

export interface PanelState {
  eight: PaperState[];
  vote: VoteState;
}

/** The eight detectors running side by side on one series, and the one chosen to decide. */
export class Panel {
  private readonly eight: PaperDetector[];
  private readonly vote: Vote;
  /** The one whose baseline is shown. */
  private readonly lead: PaperDetector;

  constructor(
    readonly settings: DetectorSettings,
    worse: Worse,
    saved?: PanelState,
  ) {
    this.eight = PAPER_DETECTORS.map((name, i) => new PaperDetector(name, settings, saved?.eight[i]));
    this.vote = new Vote(worse, saved?.vote);
    this.lead = this.eight[PAPER_DETECTORS.indexOf(settings.detector === 'auto' ? 'msd-hu' : settings.detector)];
  }

  /** From 0 to 1. */
  get learned(): number {
    return this.lead.learned / this.settings.train;
  }

  /** Undefined for a value that is learned from. */
  judge(point: Point): PanelVerdict | undefined {
    const baseline = this.learned < 1 ? undefined : this.lead.baseline();
    const seen = this.lead.view(point.value);
    const sides = this.eight.map((detector) => detector.judge(point.value));
    if (!baseline) return undefined;
    const flaggedBy = PAPER_DETECTORS.filter((_, i) => sides[i] !== 0);
    if (this.settings.detector === 'auto') return { ...this.vote.judge(point, sides, baseline), flaggedBy };
    const flagged = flaggedBy.includes(this.settings.detector);
    // 0 at the expected value, 0.5 at the edge of the band, and towards 1 beyond it.
    const distance = Math.abs(seen - baseline.expected);
    const reach = Math.abs((seen < baseline.expected ? baseline.low : baseline.high) - baseline.expected);
    return { baseline, flagged, raise: flagged, score: distance === 0 ? 0 : distance / (distance + reach), flaggedBy };
  }

  forgetEvidence(): void {
    this.vote.state.evidence = 0;
  }

  save(): PanelState {
    return { eight: this.eight.map((detector) => detector.save()), vote: this.vote.state };
  }
}
