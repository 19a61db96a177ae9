// What a server needs of the way from frames to the archive, be that its own journal or a cluster's Kafka.
import { setTimeout as sleep } from 'node:timers/promises';
import type { AlertChange, AlertOrder } from '../alert/alerts.js';
import type { InfluxExport } from '../archive/influx/export.js';
import type { BaselineOrder } from '../detect/judges.js';
import { Unavailable } from '../events/errors.js';
import type { FrameStore } from '../ingest/frame-connection.js';
import type { StreamPresence } from '../ingest/stream-presence.js';
import type { FeederConfig, FeederReport } from './feeder-protocol.js';

const ORDER_TIMEOUT_MS = 30_000;
const POLL_MS = 50;

export interface LiveConfig extends FeederConfig {
  /** Senders are held back once this much of the journal waits to be loaded. */
  readonly maxBacklog: number;
}

export interface LiveWatcher {
  readonly warn: (message: string) => void;
  alert(change: AlertChange): void;
}

export interface Pipeline extends FrameStore {
  readonly config: LiveConfig;
  readonly presence: StreamPresence;
  /** Of this server, since it started. */
  readonly totals: { readonly frames: number; readonly bytes: number; readonly events: number };
  readonly report: FeederReport;
  readonly influx: Pick<InfluxExport, 'status' | 'notes'>;
  /** What has been received and is not loaded yet. */
  readonly lag: { bytes: number; seconds: number };
  readonly journalBytes: number;
  /** A sentence for each thing that keeps it from working as it should. */
  readonly problems: string[];
  /** Settles when it has stopped; rejects if it broke down. */
  readonly stopped: Promise<void>;
  /** Called when it may no longer be congested. */
  onRelief: () => void;
  /** Why the latest try to deliver on a route failed. */
  failureOf(route: string): string | undefined;
  configure(config: LiveConfig): void;
  /** Resolves once they are carried out. */
  order(orders: readonly (BaselineOrder | AlertOrder)[]): Promise<void>;
  stop(): Promise<void>;
}

export async function untilCarriedOut(isDone: () => boolean | Promise<boolean>): Promise<void> {
  for (const deadline = performance.now() + ORDER_TIMEOUT_MS; !(await isDone()); await sleep(POLL_MS))
    if (performance.now() > deadline)
      throw new Unavailable('the server is behind, and will do this when it has caught up');
}
