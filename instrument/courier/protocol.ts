// What the service's thread and the courier's say to each other.
import type { MessagePort } from 'node:worker_threads';
import type { TlsOptions } from '../../events/credentials.js';
import type { Activation, SettingsReport } from '../../events/detail.js';
import type { Destination } from '../destination.js';
import type { Layer } from '../settings.js';

/** Places in the shared array of integers. */
export const Shared = { news: 0, released: 1, progress: 2, finished: 3, length: 4 } as const;

export interface Identity {
  readonly host: string;
  readonly prog: string;
  readonly token: string | undefined;
  readonly tls: TlsOptions;
  readonly spool: { readonly folder: string; readonly bytes: number } | undefined;
}

export interface CourierSettings extends Identity {
  readonly to: Destination;
  readonly settings: SettingsReport;
  readonly trigger: { readonly path: string; readonly seen: string } | undefined;
}

export interface CourierData extends CourierSettings {
  readonly port: MessagePort;
  readonly ring: SharedArrayBuffer;
  readonly shared: Int32Array;
}

export type ToCourier =
  | { kind: 'frame'; at: number; size: number; events: number }
  | { kind: 'lost'; events: number }
  /** `to` is set if the destination has changed. */
  | { kind: 'settings'; settings: SettingsReport; to: Destination | undefined }
  | { kind: 'finish'; hurried: boolean };

export type SettingsNews = { kind: 'trigger'; layer: Layer } | { kind: 'activations'; activations: Activation[] };

export type FromCourier =
  SettingsNews | { kind: 'problem'; message: string } | { kind: 'finished'; delivered: boolean };

/** How long the courier waits for a destination that makes no progress. */
export const PATIENCE_MS = { usual: 5000, hurried: 1000 };
