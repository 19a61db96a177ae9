import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { AlertOrder } from '../alert/alerts.js';
import type { Location } from '../archive/database.js';
import { InfluxExport } from '../archive/influx/export.js';
import type { BaselineOrder } from '../detect/judges.js';
import { causeOf, DISK_FULL, InputError, Unavailable } from '../events/errors.js';
import { FrameKind, jsonFrame } from '../events/frame.js';
import { SECOND, wallClock } from '../events/time.js';
import { formatAmount } from '../events/units.js';
import { JournalWriter } from '../ingest/journal-writer.js';
import { StreamPresence } from '../ingest/stream-presence.js';
import type { Presence } from '../summarize/summarizer-types.js';
import { NO_REPORT, type FeederOptions, type FromFeeder, type ToFeeder } from './feeder-protocol.js';
import { untilCarriedOut, type LiveConfig, type LiveWatcher, type Pipeline } from './pipeline.js';
import { RouteHealth } from './route-health.js';

const TICK_MS = 500;

/** The journal and the feeder behind it, running. */
export class LivePipeline implements Pipeline {
  readonly presence = new StreamPresence();
  readonly totals = { frames: 0, bytes: 0, events: 0 };
  report = NO_REPORT;
  private readonly routeHealth = new RouteHealth(
    (order) => this.isStopping || this.journal.append(jsonFrame(FrameKind.alert, order)),
  );
  stopped!: Promise<void>;
  onRelief = (): void => {};
  private journal!: JournalWriter;
  private worker!: Worker;
  /** What cannot be written just now, and why. */
  private readonly troubles = new Map<'journal' | 'archive', string>();
  private loaded = { position: 0, now: wallClock() };
  private deafness: Presence['after'] = 'start';
  private isStopping = false;
  private ticker?: NodeJS.Timeout;

  private constructor(
    public config: LiveConfig,
    private readonly sharesDisk: boolean,
    private readonly watcher: LiveWatcher,
    readonly influx: InfluxExport,
  ) {}

  static async start(data: string, archive: Location, config: LiveConfig, watcher: LiveWatcher): Promise<LivePipeline> {
    const folder = join(data, 'journal');
    const live = new LivePipeline(config, archive.db === undefined, watcher, new InfluxExport(archive, watcher.warn));
    try {
      live.journal = await JournalWriter.open(folder, {
        durable(position) {
          live.tell({ kind: 'durable', position });
          live.onRelief();
        },
        trouble: (cause) => live.noteTrouble('journal', cause),
      });
    } catch (error) {
      throw new InputError(`cannot open the journal in ${folder}: ${causeOf(error)}`);
    }
    await live.startFeeder({ archive, journal: folder, journalId: live.journal.id, config });
    live.tell({ kind: 'durable', position: live.journal.inheritedTo });
    live.journal.append(jsonFrame(FrameKind.settings, config.settings));
    live.influx.configure(config.influx);
    live.tick();
    live.ticker = setInterval(() => live.tick(), TICK_MS);
    return live;
  }

  get congested(): boolean {
    return this.journal.congested || this.isHolding;
  }

  get lag(): { bytes: number; seconds: number } {
    const bytes = this.journal.bytesAfter(this.loaded.position);
    return { bytes, seconds: bytes > 0 ? Math.max(0, wallClock() - this.loaded.now) / SECOND : 0 };
  }

  get journalBytes(): number {
    return this.journal.bytesAfter(this.journal.start);
  }

  get problems(): string[] {
    const problems = [...this.troubles].map(([part, cause]) => this.describeTrouble(part, cause));
    if (!this.isBacklogFull) return problems;
    return [
      ...problems,
      `${formatAmount(this.config.maxBacklog, 'B')} of the journal wait to be loaded; senders are held back`,
    ];
  }

  append(frame: Buffer, onDurable: () => void): void {
    this.totals.frames++;
    this.totals.bytes += frame.length;
    this.journal.append(frame, onDurable);
  }

  configure(config: LiveConfig): void {
    this.config = config;
    this.routeHealth.keep(config.routes.map(({ name }) => name));
    this.tell({ kind: 'configure', config });
    this.influx.configure(config.influx);
    this.journal.append(jsonFrame(FrameKind.settings, config.settings));
    this.onRelief();
  }

  failureOf(route: string): string | undefined {
    return this.routeHealth.failures.get(route);
  }

  /** Orders go through the journal, so that a replay meets them at the same place. */
  async order(orders: readonly (BaselineOrder | AlertOrder)[]): Promise<void> {
    if (this.problems.length > 0) throw new Unavailable(`${this.problems[0]}; try again later`);
    for (const order of orders)
      this.journal.append(jsonFrame('series' in order ? FrameKind.baseline : FrameKind.alert, order));
    // Every tick from now on comes after them.
    const orderedAt = wallClock();
    await untilCarriedOut(() => this.loaded.now > orderedAt);
  }

  /** Waits until all that was journalled is in the archive, with what the open windows hold so far. */
  async stop(): Promise<void> {
    this.isStopping = true;
    clearInterval(this.ticker);
    this.journal.append(jsonFrame(FrameKind.flush, {}));
    await this.journal.close();
    this.tell({ kind: 'stop' });
    await this.stopped.finally(() => this.influx.stop());
  }

  private get isBacklogFull(): boolean {
    return this.journal.bytesAfter(this.loaded.position) >= this.config.maxBacklog;
  }

  /** On a full disk the journal must not take the room that the archive needs to make it shrink. */
  private get isDiskFull(): boolean {
    return (
      this.troubles.has('journal') || (this.sharesDisk && this.troubles.get('archive')?.includes(DISK_FULL) === true)
    );
  }

  private get isHolding(): boolean {
    return this.isDiskFull || this.isBacklogFull;
  }

  private startFeeder(options: FeederOptions): Promise<void> {
    this.worker = new Worker(new URL('./feeder-thread.js', import.meta.url), { workerData: options });
    this.stopped = new Promise((resolve, reject) => this.worker.on('error', reject).on('exit', () => resolve()));
    return new Promise((resolve, reject) => {
      this.stopped.catch(reject);
      this.worker.on('message', (message: FromFeeder) => {
        if (message.kind === 'ready') resolve();
        else if (message.kind === 'refused') reject(new InputError(message.message));
        else if (message.kind === 'warning') this.watcher.warn(message.message);
        else if (message.kind === 'trouble') this.noteTrouble('archive', message.cause);
        else if (message.kind === 'alert') this.watcher.alert(message.change);
        else if (message.kind === 'route') this.routeHealth.note(message.name, message.cause, message.isLasting);
        else if (message.kind === 'report') this.report = message.report;
        else {
          this.loaded = {
            position: message.position,
            now: Number.isFinite(message.now) ? message.now : this.loaded.now,
          };
          this.totals.events += message.events;
          this.onRelief();
        }
      });
    });
  }

  private tick(): void {
    const { isHolding } = this;
    if (isHolding) this.deafness ??= 'hold';
    if (this.isDiskFull) return;
    this.journal.append(
      jsonFrame(FrameKind.tick, { now: wallClock(), after: this.deafness, ...this.presence.takeChanges() }),
    );
    this.deafness = isHolding ? 'hold' : undefined;
  }

  private tell(message: ToFeeder): void {
    this.worker.postMessage(message);
  }

  private describeTrouble(part: 'journal' | 'archive', cause: string): string {
    const what = cause.startsWith('cannot ') ? cause : `cannot write the ${part}: ${cause}`;
    return `${what}; ${this.isHolding ? 'senders are held back' : 'events wait in the journal'}`;
  }

  private noteTrouble(part: 'journal' | 'archive', cause: string | undefined): void {
    if (cause === undefined) this.troubles.delete(part);
    else this.troubles.set(part, cause);
    this.watcher.warn(cause === undefined ? `the ${part} can be written again` : this.describeTrouble(part, cause));
    this.onRelief();
  }
}
