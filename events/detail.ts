// How much a logger records. The library's options, its trigger file and the collector all speak of it alike.
import type { Level } from './model.js';

/** From the least detail to the most. */
export const MODES = ['off', 'summary', 'sampled', 'full'] as const;
export type Mode = (typeof MODES)[number];

export interface Detail {
  mode?: Mode;
  /** Events and activities below this level are off. */
  level?: Level;
  /** In `sampled` mode, how many events a window to aim at, for each activity or event name. */
  sample?: number;
}
