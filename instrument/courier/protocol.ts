// What the service's thread and the courier's say to each other.
import type { MessagePort } from 'node:worker_threads';
import type { Destination } from '../destination.js';

/** Places in the shared array of integers. */
export const Shared = { news: 0, released: 1, progress: 2, finished: 3, length: 4 } as const;

export interface CourierSettings {
  readonly host: string;
  readonly prog: string;
  readonly to: Destination;
  readonly spool: { readonly folder: string; readonly bytes: number } | undefined;
}

export interface CourierData extends CourierSettings {
  readonly port: MessagePort;
  readonly ring: SharedArrayBuffer;
  readonly shared: Int32Array;
}

export type ToCourier =
  | { kind: 'frame'; at: number; size: number; events: number }
  | { kind: 'lost'; events: number }
  | { kind: 'finish'; atExit: boolean };

export type FromCourier = { kind: 'problem'; message: string } | { kind: 'finished' };

/** How long the courier waits for a destination that makes no progress. */
export const PATIENCE_MS = { close: 5000, exit: 1000 };
