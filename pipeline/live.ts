import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { AlertChange } from '../alert/alerts.js';
import { causeOf, InputError } from '../events/errors.js';
import { FrameKind, jsonFrame } from '../events/frame.js';
import { wallClock } from '../events/time.js';
import { JournalWriter } from '../ingest/journal-writer.js';
import type { Config } from './config.js';
import type { FeederOptions, FromFeeder, OpenCount, ToFeeder } from './feeder-protocol.js';

const TICK_MS = 500;

export interface LiveWatcher {
  readonly warn: (message: string) => void;
  alert(change: AlertChange): void;
}

/** The journal and the feeder behind it, running. */
export class LivePipeline {
  journal!: JournalWriter;
  openSpans: OpenCount[] = [];
  /** What cannot be written just now, and why. */
  readonly troubles = new Map<'journal' | 'archive', string>();
  /** Settles when the feeder has stopped; rejects if it failed. */
  readonly stopped: Promise<void>;
  private readonly worker: Worker;
  private readonly ready: Promise<number>;
  private ticker?: NodeJS.Timeout;

  private constructor(
    options: FeederOptions,
    private readonly watcher: LiveWatcher,
  ) {
    this.worker = new Worker(new URL('./feeder-thread.js', import.meta.url), { workerData: options });
    this.stopped = new Promise((resolve, reject) => this.worker.on('error', reject).on('exit', () => resolve()));
    this.ready = new Promise((resolve, reject) => {
      this.stopped.catch(reject);
      this.worker.on('message', (message: FromFeeder) => {
        if (message.kind === 'ready') resolve(message.position);
        else if (message.kind === 'refused') reject(new InputError(message.message));
        else if (message.kind === 'warning') watcher.warn(message.message);
        else if (message.kind === 'trouble') this.noteTrouble('archive', message.cause);
        else if (message.kind === 'alert') watcher.alert(message.change);
        else this.openSpans = message.counts;
      });
    });
  }

  static async start(data: string, { settings, routes }: Config, watcher: LiveWatcher): Promise<LivePipeline> {
    const folder = join(data, 'journal');
    const live = new LivePipeline({ data, journal: folder, routes }, watcher);
    const position = await live.ready;
    try {
      live.journal = await JournalWriter.open(folder, position, {
        durable: (position) => live.tell({ kind: 'durable', position }),
        trouble: (cause) => live.noteTrouble('journal', cause),
      });
    } catch (error) {
      await live.worker.terminate();
      throw new InputError(`cannot open the journal in ${folder}: ${causeOf(error)}`);
    }
    live.tell({ kind: 'durable', position: live.journal.durable });
    live.journal.append(jsonFrame(FrameKind.settings, settings));
    live.tick();
    live.ticker = setInterval(() => live.tick(), TICK_MS);
    return live;
  }

  /** Closes the open windows and waits until all that was journalled is in the archive. */
  async stop(): Promise<void> {
    clearInterval(this.ticker);
    this.journal.append(jsonFrame(FrameKind.drain, {}));
    await this.journal.close();
    this.tell({ kind: 'stop' });
    await this.stopped;
  }

  private tick(): void {
    // While senders are held back, silence says nothing about them.
    if (!this.troubles.has('journal')) this.journal.append(jsonFrame(FrameKind.tick, { now: wallClock() }));
  }

  private tell(message: ToFeeder): void {
    this.worker.postMessage(message);
  }

  private noteTrouble(part: 'journal' | 'archive', cause: string | undefined): void {
    if (cause === undefined) this.troubles.delete(part);
    else this.troubles.set(part, cause);
    const meanwhile = part === 'journal' ? 'senders are made to wait' : 'events wait in the journal';
    this.watcher.warn(
      cause === undefined ? `the ${part} can be written again` : `cannot write the ${part}: ${cause}; ${meanwhile}`,
    );
  }
}
