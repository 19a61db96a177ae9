import type { Baseline, DetectorSettings, PaperDetectorName } from './detector.js';
import type { Departure } from './episode.js';
import type { PanelVerdict } from './panel.js';
import type { Sample } from './sample.js';

export interface WindowVerdict {
  readonly baseline: Baseline;
  /** The factor in what is expected that comes from the size of the window's spans, where one does. */
  readonly scale?: number;
  readonly flagged: boolean;
  /** Those of the eight that flagged the window, whichever detector decides. */
  readonly flaggedBy: readonly PaperDetectorName[];
}

export interface Context {
  readonly settings: DetectorSettings;
  /** False while the baseline is pinned. */
  readonly learns: boolean;
  /** What the eight made of the window; undefined while they learn. */
  readonly panel: PanelVerdict | undefined;
  /** The window after it, if that has passed and is only waiting for stragglers. */
  readonly next?: () => Sample | undefined;
}

/** A way of judging one series: by one of the eight, or by `auto` for its kind of figure. */
export interface Method {
  /** From 0 to 1. */
  readonly learned: number;
  /** The episodes that are raised now. Each place in the list is one thing that it watches. */
  readonly departures: readonly (Departure | undefined)[];
  /** Undefined while it learns, and for a window that has no figure. */
  judge(sample: Sample, context: Context): WindowVerdict | undefined;
  /** Drops its episodes and the evidence for them, and keeps its baseline. */
  calmDown(): void;
  /** Plain data, which its constructor takes. */
  save(): unknown;
}
