import { setImmediate as nextTurn } from 'node:timers/promises';
import { Dispatcher } from '../alert/dispatcher.js';
import { forgetCursors } from '../archive/influx/cursors.js';
import { ArchiveOutbox } from '../archive/outbox.js';
import { readCounters } from '../archive/queries.js';
import { prune, pruneFindings } from '../archive/retention.js';
import type { ArchiveWriter } from '../archive/writer.js';
import { plural } from '../events/text.js';
import { formatAmount } from '../events/units.js';
import type { FeederLine } from './feeder-line.js';
import type { FeederConfig, OpenCount } from './feeder-protocol.js';
import type { Feeder } from './feeder.js';

/** Having caught up, it lets this much gather for the next transaction. */
const GATHER_MS = 50;
const UPKEEP_EVERY_MS = 1000;
/** Longer than a load takes, so that deleting keeps up with any rate of loading. */
const LONGEST_PRUNING_MS = 1000;
const PRUNE_FINDINGS_EVERY_MS = 60_000;
const CHECKPOINT_EVERY = { ms: 30_000, bytes: 128 * 2 ** 20 };
/** With much state, checkpoints come less often, so that they take no more than one part in this many of the time. */
const CHECKPOINT_TIME_PARTS = 50;

/** What the feeder's thread does for as long as one connection to the archive lasts. */
export class FeederShift {
  private config?: FeederConfig;
  private dispatcher?: Dispatcher;
  private readonly outbox: ArchiveOutbox;
  /** Whether the next load has been read already. */
  private isAhead = false;
  private checkpoint: { at: number; position: number; tookMs: number };
  private readonly dueAt = { upkeep: 0, findings: 0 };
  private readonly cappedKinds = new Set<string>();

  constructor(
    private readonly feeder: Feeder,
    private readonly archive: ArchiveWriter,
    private readonly line: FeederLine,
  ) {
    this.outbox = new ArchiveOutbox(archive);
    this.checkpoint = { at: performance.now(), position: feeder.position, tookMs: 0 };
  }

  async run(): Promise<void> {
    const { feeder, line } = this;
    try {
      do {
        if (this.config !== line.config) await this.configure(line.config);
        // Before loading, since on a full disk only deleting can help.
        if (performance.now() >= this.dueAt.upkeep) await this.upkeep();
        if (this.hasWork) await this.load();
        else line.noteTrouble(undefined);
        await (this.hasWork && (this.isAhead || !feeder.hasCaughtUp) ? nextTurn() : line.pause(GATHER_MS));
      } while (!line.stopping || this.hasWork);
      await feeder.commit(true);
    } finally {
      await this.dispatcher?.stop();
    }
  }

  private get hasWork(): boolean {
    return this.isAhead || this.feeder.position < this.line.durable;
  }

  private async configure(config: FeederConfig): Promise<void> {
    const [{ outbox, line }, { routes, page }] = [this, config];
    await this.dispatcher?.stop();
    await line.loadDetectors();
    const unrouted = await outbox.keepRoutes(routes);
    if (unrouted > 0)
      line.warn(`${plural(unrouted, 'alert message')} will not be sent: their route is no longer configured`);
    if (!config.influx) await this.archive.use(forgetCursors);
    this.dispatcher = page === undefined ? undefined : new Dispatcher(outbox, routes, page, line);
    this.dispatcher?.wake();
    this.config = config;
    this.dueAt.upkeep = this.dueAt.findings = 0;
  }

  private async load(): Promise<void> {
    const { feeder, line, checkpoint } = this;
    if (!this.isAhead) await feeder.read(line.durable);
    const { position, hasCaughtUp, engine } = feeder;
    const [now, age] = [engine.now, performance.now() - checkpoint.at];
    const isDue = age >= CHECKPOINT_EVERY.ms || position - checkpoint.position >= CHECKPOINT_EVERY.bytes;
    const withCheckpoint = isDue && age >= checkpoint.tookMs * CHECKPOINT_TIME_PARTS;
    // While the database works on one load, the engine can make the next.
    this.isAhead = !hasCaughtUp && !withCheckpoint;
    const [load] = await Promise.all([feeder.commit(), this.isAhead && feeder.read(line.durable)]);
    if (withCheckpoint) {
      const at = performance.now();
      await feeder.commit(true);
      this.checkpoint = { at, position, tookMs: performance.now() - at };
    }

    if (!load.isEmpty || hasCaughtUp) line.noteTrouble(undefined);
    line.tell({ kind: 'loaded', position, now, events: load.counters.get('events') ?? 0 });
    for (const change of load.alertChanges) line.tell({ kind: 'alert', change });
    if (load.notifications.length > 0) this.dispatcher?.wake();
  }

  private async upkeep(): Promise<void> {
    const { archive, feeder, line, dueAt } = this;
    const more = !line.stopping && (await this.prune());
    this.dispatcher?.tick();
    dueAt.upkeep = more ? 0 : performance.now() + UPKEEP_EVERY_MS;

    const openSpans = new Map<string, OpenCount>();
    for (const { activity, host } of feeder.engine.openSpans()) {
      const key = `${activity}\n${host}`;
      const entry = openSpans.get(key) ?? { activity, host, count: 0 };
      entry.count++;
      openSpans.set(key, entry);
    }
    const [counters, { total }] = [await readCounters(archive), await archive.use((db) => db.size())];
    line.tell({
      kind: 'report',
      report: {
        openSpans: [...openSpans.values()],
        series: feeder.engine.seriesCount,
        counters,
        archiveBytes: total,
        failures: line.failures,
        waiting: await this.outbox.waiting(),
      },
    });
  }

  /** True if more is due. */
  private async prune(): Promise<boolean> {
    const { archive, line, dueAt } = this;
    const { retention } = line.config;
    const [began, now] = [performance.now(), Date.now() / 1000];
    if (began >= dueAt.findings) {
      await archive.use((db) => pruneFindings(db, retention, now));
      dueAt.findings = began + PRUNE_FINDINGS_EVERY_MS;
    }
    for (;;) {
      const { more, early } = await archive.use((db) => prune(db, retention, now));
      for (const kind of early) {
        if (this.cappedKinds.has(kind)) continue;
        this.cappedKinds.add(kind);
        line.warn(
          `the archive has reached retention.size, ${formatAmount(retention.size, 'B')}; the oldest ${kind} now go early`,
        );
      }
      if (!more || performance.now() - began > LONGEST_PRUNING_MS) return more;
    }
  }
}
