// What the server's thread and the feeder's say to each other.
import type { AlertChange } from '../alert/alerts.js';
import type { RouteConfig } from '../alert/routes.js';

export interface FeederOptions {
  readonly data: string;
  readonly journal: string;
  readonly routes: readonly RouteConfig[];
}

/** `stop` comes last, once the journal has taken its final frame. */
export type ToFeeder = { kind: 'durable'; position: number } | { kind: 'stop' };

export interface OpenCount {
  readonly activity: string;
  readonly host: string;
  count: number;
}

export type FromFeeder =
  | { kind: 'ready'; position: number }
  | { kind: 'refused'; message: string }
  | { kind: 'warning'; message: string }
  | { kind: 'trouble'; cause: string | undefined }
  | { kind: 'alert'; change: AlertChange }
  | { kind: 'open'; counts: OpenCount[] };
