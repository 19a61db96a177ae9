import { Dispatcher } from '../alert/dispatcher.js';
import { forgetCursors } from '../archive/influx/cursors.js';
import type { Load } from '../archive/load.js';
import { ArchiveOutbox } from '../archive/outbox.js';
import { readCounters } from '../archive/queries.js';
import { prune, pruneFindings } from '../archive/retention.js';
import type { ArchiveWriter } from '../archive/writer.js';
import { plural } from '../events/text.js';
import { formatAmount } from '../events/units.js';
import type { FeederLine } from './feeder-line.js';
import type { ArchiveReport, FeederConfig } from './feeder-protocol.js';

const EVERY_MS = 1000;
/** Longer than a load takes, so that deleting keeps up with any rate of loading. */
const LONGEST_PRUNING_MS = 1000;
const PRUNE_FINDINGS_EVERY_MS = 60_000;

/** What is done once for an archive, beside loading it: notification and retention. */
export class Upkeep {
  private dispatcher?: Dispatcher;
  private readonly outbox: ArchiveOutbox;
  private readonly dueAt = { upkeep: 0, findings: 0 };
  private readonly cappedKinds = new Set<string>();

  constructor(
    private readonly archive: ArchiveWriter,
    private readonly line: FeederLine,
  ) {
    this.outbox = new ArchiveOutbox(archive);
  }

  async configure({ routes, page, influx }: FeederConfig): Promise<void> {
    const { outbox, line } = this;
    await this.stop();
    const unrouted = await outbox.keepRoutes(routes);
    if (unrouted > 0)
      line.warn(`${plural(unrouted, 'alert message')} will not be sent: their route is no longer configured`);
    if (!influx) await this.archive.use(forgetCursors);
    this.dispatcher = page === undefined ? undefined : new Dispatcher(outbox, routes, page, line);
    this.dispatcher?.wake();
    this.dueAt.upkeep = this.dueAt.findings = 0;
  }

  /** Call it with each load that has been stored. */
  announce({ alertChanges, notifications }: Load): void {
    for (const change of alertChanges) this.line.tell({ kind: 'alert', change });
    if (notifications.length > 0) this.dispatcher?.wake();
  }

  /** Undefined if it is not due. */
  async run(): Promise<ArchiveReport | undefined> {
    const { archive, line, dueAt } = this;
    if (performance.now() < dueAt.upkeep) return undefined;
    const more = !line.stopping && (await this.prune());
    this.dispatcher?.tick();
    dueAt.upkeep = more ? 0 : performance.now() + EVERY_MS;
    const [counters, { total }] = [await readCounters(archive), await archive.use((db) => db.size())];
    return { counters, archiveBytes: total, waiting: await this.outbox.waiting() };
  }

  async stop(): Promise<void> {
    await this.dispatcher?.stop();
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
