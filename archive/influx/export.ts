// The server's end of the export. With no target there is no thread, and the client is never loaded.
import { isDeepStrictEqual } from 'node:util';
import { Worker } from 'node:worker_threads';
import { causeOf } from '../../events/errors.js';
import { formatSeconds } from '../../events/units.js';
import { Turns, type Location } from '../database.js';
import { nameOf, type InfluxTarget } from './target.js';

/** At shutdown. What is not sent by then goes after the next start. */
const GRACE_MS = 2000;
const NOTEWORTHY_SECONDS = 30;

export interface ExportOptions {
  readonly archive: Location;
  readonly target: InfluxTarget;
}

export interface Ending {
  /** How long it may first go on sending. */
  readonly graceMs: number;
  /** Set if the export has been turned off. */
  readonly isForGood: boolean;
}

export type FromExport =
  | { kind: 'waiting'; since: number | undefined }
  | { kind: 'sent'; points: number; refusal: string | undefined }
  | { kind: 'failed'; cause: string };

export interface InfluxStatus {
  /** The database and its address, with no secret. */
  readonly to: string;
  /** The age of the oldest change that is not sent yet. */
  readonly behindSeconds: number;
  /** Why the latest try failed. */
  readonly failure: string | null;
  /** These two are since the server started: the points that were taken, and why the latest one that was not was refused. */
  readonly points: number;
  readonly refusal: string | null;
}

export class InfluxExport {
  private target?: InfluxTarget;
  private thread?: { worker: Worker; exited: Promise<unknown> };
  /** One thread has gone before the next begins. */
  private readonly turns = new Turns();
  private state: { waitingSince?: number; failure?: string; refusal?: string } = {};
  private points = 0;
  private isStopped = false;

  constructor(
    private readonly archive: Location,
    private readonly warn: (message: string) => void,
  ) {}

  get status(): InfluxStatus | null {
    if (!this.target) return null;
    const now = Math.floor(Date.now() / 1000);
    const { waitingSince = now, failure = null, refusal = null } = this.state;
    return {
      to: nameOf(this.target),
      behindSeconds: Math.max(0, now - waitingSince),
      failure,
      points: this.points,
      refusal,
    };
  }

  /** A sentence for each thing that is amiss. */
  get notes(): string[] {
    const { status } = this;
    if (!status) return [];
    const { to, behindSeconds, failure, refusal } = status;
    const behind = `the export to InfluxDB (${to}) is ${formatSeconds(behindSeconds)} behind`;
    return [
      ...(failure !== null
        ? [`${behind}, and failing: ${failure}`]
        : behindSeconds >= NOTEWORTHY_SECONDS
          ? [behind]
          : []),
      ...(refusal === null ? [] : [`InfluxDB's latest refusal was: ${refusal}`]),
    ];
  }

  configure(target: InfluxTarget | undefined): void {
    if (this.isStopped || isDeepStrictEqual(target, this.target)) return;
    this.target = target;
    void this.turns.take(async () => {
      await this.endThread({ graceMs: 0, isForGood: !target });
      this.state = {};
      if (target) this.startThread(target);
    });
  }

  stop(): Promise<void> {
    this.isStopped = true;
    return this.turns.take(() => this.endThread({ graceMs: GRACE_MS, isForGood: false }));
  }

  private startThread(target: InfluxTarget): void {
    const workerData: ExportOptions = { archive: this.archive, target };
    const worker = new Worker(new URL('./export-thread.js', import.meta.url), { workerData });
    worker.on('message', (message: FromExport) => this.hear(message));
    worker.on('error', (error) => this.noteFailure(`it has stopped until a restart: ${causeOf(error)}`));
    this.thread = { worker, exited: new Promise((resolve) => worker.on('exit', resolve)) };
  }

  private async endThread(ending: Ending): Promise<void> {
    this.thread?.worker.postMessage(ending);
    await this.thread?.exited;
    this.thread = undefined;
  }

  private hear(message: FromExport): void {
    const { state } = this;
    if (message.kind === 'failed') return this.noteFailure(message.cause);
    if (message.kind === 'waiting') {
      state.waitingSince = message.since;
      if (message.since === undefined) this.noteFailure(undefined);
      return;
    }
    this.points += message.points;
    if (message.points > 0) this.noteFailure(undefined);
    if (message.refusal !== undefined && state.refusal === undefined)
      this.warn(`InfluxDB refuses some points, and the rest go on: ${message.refusal}`);
    state.refusal = message.refusal ?? state.refusal;
  }

  private noteFailure(cause: string | undefined): void {
    if (cause === this.state.failure) return;
    this.state.failure = cause;
    this.warn(
      cause === undefined
        ? 'the export to InfluxDB works again'
        : `cannot export to InfluxDB: ${cause}; points wait in the archive`,
    );
  }
}
