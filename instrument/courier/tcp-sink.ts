// Order is kept by one rule: the spool only ever takes the oldest frames of the backlog, and is sent before it.
import { causeOf } from '../../events/errors.js';
import { FrameScanner } from '../../events/frame-scanner.js';
import { FrameKind, type Frame } from '../../events/frame.js';
import { plural } from '../../events/text.js';
import type { Complain } from '../settings.js';
import type { Backlog, Sink } from './backlog.js';
import { Connection, type Collector } from './connection.js';
import type { Spool, SpooledFile } from './spool.js';

const MAX_BYTES_IN_FLIGHT = 4 * 1024 * 1024;
/** A frame that has waited this long goes to the spool, though the connection may be up. */
const SPOOL_AFTER_MS = 2000;
/** On a collector that has stopped answering. Sooner if there is another. */
const GIVE_UP_MS = { only: 30_000, oneOfSeveral: 10_000 };
/** Other processes may leave files in the spool. */
const LOOK_IN_SPOOL_EVERY_MS = 5000;
const RETRY_SPOOL_MS = 1000;

const keyOf = (stream: string, sequence: number): string => `${stream} ${sequence}`;

export interface TcpOwner {
  readonly complain: Complain;
  hello(): Buffer;
  activations(frame: Frame): void;
}

/** Sends frames to a collector, and keeps each until it is acknowledged or spooled. */
export class TcpSink implements Sink {
  progress = 0;
  private readonly connection: Connection;
  /** The size of each frame that was sent on this connection and is not acknowledged. */
  private readonly inFlight = new Map<string, number>();
  private bytesInFlight = 0;
  private sentUpTo = -1;
  private sendingFile: SpooledFile | undefined;
  private lookInSpoolAt = 0;
  private retrySpoolAt = 0;
  private heardAt = 0;
  private readonly complained = { away: false, spool: false };

  constructor(
    private readonly collectors: readonly Collector[],
    private readonly stream: string,
    private readonly backlog: Backlog,
    private readonly spool: Spool | undefined,
    private readonly owner: TcpOwner,
  ) {
    this.connection = new Connection(collectors, {
      connected: () => {
        this.announce();
        this.pump();
      },
      frame: (frame) => (frame.kind === FrameKind.activations ? owner.activations(frame) : this.receive(frame)),
      lost: (cause, where) => this.lost(cause, where),
    });
  }

  pump(): void {
    const { backlog, connection } = this;
    const now = performance.now();
    const waited = now - (backlog.parcels[0]?.addedAt ?? now);
    const pressed = connection.state === 'down' || waited > SPOOL_AFTER_MS || backlog.bytes > backlog.capacity / 2;
    if (pressed && now >= this.retrySpoolAt) this.spoolBacklog();
    if (connection.state !== 'up') return;
    const patience = this.collectors.length > 1 ? GIVE_UP_MS.oneOfSeveral : GIVE_UP_MS.only;
    if (this.inFlight.size > 0 && now - this.heardAt > patience) connection.drop('it has stopped answering');
    while (this.inFlight.size === 0 && this.spoolIsDue(now)) this.sendSpooledFile(now);
    if (!this.sendingFile && !this.spoolIsDue(now)) this.sendBacklog();
  }

  announce(): void {
    this.connection.write(this.owner.hello());
  }

  isSettled(hurried: boolean): boolean {
    const { state } = this.connection;
    const empty = this.backlog.parcels.length === 0;
    if (state === 'down') return empty || hurried || this.spool !== undefined;
    // What earlier processes spooled is sent too, unless this one is on its way out.
    return empty && (hurried || !this.spool || (state === 'up' && !this.sendingFile && this.lookInSpoolAt > 0));
  }

  close(): void {
    this.connection.close();
    this.spoolBacklog();
    this.withSpool((spool) => spool.seal());
  }

  keep(frame: Buffer): boolean {
    return this.withSpool((spool) => (spool.append(frame, true), spool.seal()));
  }

  private spoolIsDue(now: number): boolean {
    return this.spool !== undefined && now >= this.lookInSpoolAt;
  }

  private sendBacklog(): void {
    const { parcels } = this.backlog;
    for (let i = this.inFlight.size; i < parcels.length && this.bytesInFlight < MAX_BYTES_IN_FLIGHT; i++) {
      // A copy, because the ring's memory is reused if the frame is spooled while the socket still holds it.
      if (parcels[i].sequence > this.sentUpTo)
        this.send(this.stream, (this.sentUpTo = parcels[i].sequence), Buffer.from(parcels[i].bytes));
    }
  }

  private sendSpooledFile(now: number): void {
    this.lookInSpoolAt = now + LOOK_IN_SPOOL_EVERY_MS;
    this.withSpool((spool) => {
      const file = spool.oldest();
      if (!file) return;
      const scanner = new FrameScanner();
      const frames = [...scanner.push(file.bytes), ...scanner.end()].filter(({ kind }) => kind === FrameKind.events);
      if (scanner.lostBytes > 0) {
        this.owner.complain(`${plural(scanner.lostBytes, 'byte')} of ${file.path} are damaged, and were skipped`);
      }
      for (const { stream, sequence, bytes } of frames) this.send(stream, sequence, bytes);
      if (frames.length > 0) this.sendingFile = file;
      else spool.discard(file);
      this.lookInSpoolAt = 0;
    });
  }

  private send(stream: string, sequence: number, bytes: Buffer): void {
    const key = keyOf(stream, sequence);
    if (this.inFlight.has(key)) return;
    if (this.inFlight.size === 0) this.heardAt = performance.now();
    this.inFlight.set(key, bytes.length);
    this.bytesInFlight += bytes.length;
    this.connection.write(bytes);
  }

  private receive({ kind, stream, sequence }: Frame): void {
    const size = kind === FrameKind.ack ? this.inFlight.get(keyOf(stream, sequence)) : undefined;
    if (size === undefined) return;
    this.inFlight.delete(keyOf(stream, sequence));
    this.bytesInFlight -= size;
    this.heardAt = performance.now();
    this.complained.away = false;
    this.progress++;
    const { parcels } = this.backlog;
    while (
      parcels.length > 0 &&
      parcels[0].sequence <= this.sentUpTo &&
      !this.inFlight.has(keyOf(this.stream, parcels[0].sequence))
    ) {
      this.backlog.release();
    }
    const file = this.inFlight.size === 0 ? this.sendingFile : undefined;
    if (file) {
      this.sendingFile = undefined;
      if (!this.withSpool((spool) => spool.discard(file))) this.lookInSpoolAt = this.heardAt + LOOK_IN_SPOOL_EVERY_MS;
    }
    this.pump();
  }

  private lost(cause: string, collector: string): void {
    this.inFlight.clear();
    [this.bytesInFlight, this.sentUpTo, this.sendingFile, this.lookInSpoolAt] = [0, -1, undefined, 0];
    if (!this.complained.away && this.connection.state === 'down') {
      const where = this.spool ? `the spool, ${this.spool.folder}` : 'memory';
      this.owner.complain(
        `cannot reach the collector at ${collector}${this.collectors.length > 1 ? ', or any other' : ''}: ${cause}; events wait in ${where}`,
      );
      this.complained.away = true;
    }
    this.pump();
  }

  private spoolBacklog(): void {
    const { backlog } = this;
    if (backlog.parcels.length === 0) return;
    const worked = this.withSpool((spool) => {
      for (; backlog.parcels.length > 0; this.progress++) {
        spool.append(backlog.parcels[0].bytes);
        backlog.release();
        this.lookInSpoolAt = 0;
      }
    });
    if (worked) this.complained.spool = false;
    else this.retrySpoolAt = performance.now() + RETRY_SPOOL_MS;
  }

  /** False if there is no spool, or it failed. */
  private withSpool(work: (spool: Spool) => void): boolean {
    if (!this.spool) return false;
    try {
      work(this.spool);
      return true;
    } catch (error) {
      if (!this.complained.spool) this.owner.complain(`cannot use the spool ${this.spool.folder}: ${causeOf(error)}`);
      this.complained.spool = true;
      return false;
    }
  }
}
