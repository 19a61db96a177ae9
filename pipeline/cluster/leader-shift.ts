// What runs once in a cluster: the second stage, notification and retention. The lock that makes a node the leader goes with
// the connection on which it writes, so one that has lost it cannot write.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { discardHandovers, handoversAfter } from '../../archive/cluster/handovers.js';
import { SECOND_STAGE_SOURCE } from '../../archive/cluster/partitions.js';
import { Load } from '../../archive/load.js';
import { storePlace, type ArchiveWriter } from '../../archive/writer.js';
import { CheckpointPace } from '../checkpoint-pace.js';
import { decodeCheckpoint, encodeCheckpoint } from '../checkpoint.js';
import type { FeederLine } from '../feeder-line.js';
import type { FeederConfig } from '../feeder-protocol.js';
import { withAlertsInto } from '../load-output.js';
import { SecondStage, type SecondState } from '../second-stage.js';
import { areAlike } from '../settings.js';
import { Upkeep } from '../upkeep.js';
import { decodeHandover } from './handover.js';
import { inheritanceIn } from './inheritance.js';
import { Merge, type MergeState } from './merge.js';

const POLL_MS = 100;
const CHECKPOINT_EVERY_MS = 10_000;

interface LeaderState {
  engine: { second: SecondState };
  merge?: MergeState;
}

export class LeaderShift {
  private load = new Load();
  private config?: FeederConfig;
  private bytesSinceCheckpoint = 0;
  private readonly second: SecondStage;
  private readonly merge: Merge;
  private readonly upkeep: Upkeep;
  private readonly pace = new CheckpointPace(CHECKPOINT_EVERY_MS);

  private constructor(
    private readonly archive: ArchiveWriter,
    private readonly line: FeederLine,
    /** The id of the latest handover that it has taken, and of the latest whose output is stored. */
    private position: number,
    private committed: number,
    state: LeaderState | undefined,
  ) {
    const saved = state?.engine.second;
    this.second = new SecondStage(
      saved?.settings ?? line.config.settings,
      withAlertsInto(() => this.load),
    );
    if (saved) this.second.restore(saved);
    this.merge = new Merge(this.second, state?.merge);
    this.upkeep = new Upkeep(archive, line);
  }

  /** Call it with the lock held. */
  static async open(archive: ArchiveWriter, line: FeederLine): Promise<LeaderShift> {
    const own = (await archive.progress()).find(({ source }) => source === SECOND_STAGE_SOURCE);
    const state = await (own
      ? decodeCheckpoint<LeaderState>(archive.checkpointOf(own.source))
      : inheritanceIn(archive));
    return new LeaderShift(archive, line, own?.checkpointPosition ?? 0, own?.position ?? 0, state);
  }

  /** Once `isStopping`, it takes what is there and ends. */
  async run(isStopping: () => boolean): Promise<void> {
    const { line, upkeep, pace } = this;
    try {
      for (let isLast = false; !isLast;) {
        if (this.config !== line.config && this.position >= this.committed) await this.configure(line.config);
        const report = await upkeep.run();
        if (report) line.tell({ kind: 'leading', report });
        const wasStopping = isStopping();
        const [taken, hasOrders] = await this.takeSome();
        // Whoever gave an order waits for the position to pass it.
        if (!this.load.isEmpty || hasOrders) await this.commit(false);
        isLast = wasStopping && taken === 0;
        if (isLast || (this.bytesSinceCheckpoint > 0 && pace.isDue(this.bytesSinceCheckpoint)))
          await pace.take(() => this.commit(true));
        await (taken > 1 || wasStopping ? nextTurn() : sleep(POLL_MS));
      }
    } finally {
      line.tell({ kind: 'leading', report: undefined });
      await upkeep.stop();
    }
  }

  /** With a checkpoint, so that no replay has to meet the change. */
  private async configure(config: FeederConfig): Promise<void> {
    if (!areAlike(this.second.settings, config.settings)) this.second.configure(config.settings);
    await this.commit(true);
    await this.upkeep.configure((this.config = config));
  }

  private async takeSome(): Promise<[taken: number, hasOrders: boolean]> {
    const rows = await handoversAfter(this.archive, this.position);
    let hasOrders = false;
    for (const { id, storedMs, body } of rows) {
      const { stretches, orders = [] } = decodeHandover(body);
      if (stretches) this.merge.take(stretches, storedMs);
      for (const order of orders) this.second.alerting.alerts.obey(order);
      if (id <= this.committed) this.load = new Load();
      hasOrders ||= orders.length > 0;
      [this.position, this.bytesSinceCheckpoint] = [id, this.bytesSinceCheckpoint + body.length];
    }
    return [rows.length, hasOrders];
  }

  private async commit(withCheckpoint: boolean): Promise<void> {
    const { load, position, second, merge } = this;
    const state: LeaderState | false = withCheckpoint && { engine: { second: second.save() }, merge: merge.state };
    [this.load, this.committed] = [new Load(), Math.max(position, this.committed)];
    await this.archive.store(load, async (db) => {
      const place = { source: SECOND_STAGE_SOURCE, position: this.committed };
      await storePlace(db, place, state ? { position, parts: encodeCheckpoint(state) } : undefined);
      if (state) await discardHandovers(db, position);
    });
    if (state) this.bytesSinceCheckpoint = 0;
    this.upkeep.announce(load);
  }
}
