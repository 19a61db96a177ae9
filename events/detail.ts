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

/** Detail that the collector has asked for. */
export interface Activation extends Detail {
  readonly id: string;
  /** Names of activities and events, or prefixes that end in `*`. */
  readonly patterns: readonly string[];
  /** In seconds. It applies to the whole logger. */
  readonly window?: number;
  /** How long a lease has left. A profile has no end. */
  readonly seconds?: number;
}

/** The payload of an activations frame. It replaces all that the collector said before. */
export interface ActivationsMessage {
  readonly activations: readonly Activation[];
}

/** What a logger is doing, once all its settings are laid over each other. */
export interface SettingsReport extends Required<Detail> {
  /** In seconds. */
  readonly window: number;
  readonly activities: Readonly<Record<string, Required<Detail>>>;
  /** The ids of the activations that it follows. */
  readonly activations: readonly string[];
}

/** The payload of a hello frame, which a logger sends on connecting and whenever its settings change. */
export interface HelloMessage {
  readonly host: string;
  readonly prog: string;
  readonly pid: number;
  readonly settings: SettingsReport;
  /** Events that it has had to drop since it started. */
  readonly lost?: number;
}
