import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Load } from '../archive/load.js';
import type { ArchiveWriter } from '../archive/writer.js';
import { CheckpointPace } from './checkpoint-pace.js';
import type { FeederLine } from './feeder-line.js';
import { countOf, type FeederConfig } from './feeder-protocol.js';
import type { Feeder } from './feeder.js';
import { Upkeep } from './upkeep.js';

/** Having caught up, it lets this much gather for the next transaction. */
const GATHER_MS = 50;
const CHECKPOINT_EVERY_MS = 30_000;

/** What the feeder's thread does for as long as one connection to the archive lasts. */
export class FeederShift {
  private config?: FeederConfig;
  private readonly upkeep: Upkeep;
  /** Whether the next load has been read already. */
  private isAhead = false;
  private readonly pace = new CheckpointPace(CHECKPOINT_EVERY_MS);
  private checkpointPosition: number;

  constructor(
    private readonly feeder: Feeder,
    archive: ArchiveWriter,
    private readonly line: FeederLine,
  ) {
    this.upkeep = new Upkeep(archive, line);
    this.checkpointPosition = feeder.position;
  }

  async run(): Promise<void> {
    const { feeder, line, upkeep } = this;
    try {
      do {
        if (this.config !== line.config) {
          await upkeep.configure((this.config = line.config));
          await line.loadDetectors();
        }
        // Before loading, since on a full disk only deleting can help.
        await this.keepUp();
        if (this.hasWork) await this.load();
        else line.noteTrouble(undefined);
        await (this.hasWork && (this.isAhead || !feeder.hasCaughtUp) ? nextTurn() : line.pause(GATHER_MS));
      } while (!line.stopping || this.hasWork);
      await feeder.commit(true);
    } finally {
      await upkeep.stop();
    }
  }

  private get hasWork(): boolean {
    return this.isAhead || this.feeder.position < this.line.durable;
  }

  private async load(): Promise<void> {
    const { feeder, line, pace } = this;
    if (!this.isAhead) await feeder.read(line.durable);
    const { position, hasCaughtUp, engine } = feeder;
    const [now, withCheckpoint] = [engine.now, pace.isDue(position - this.checkpointPosition)];
    this.isAhead = !hasCaughtUp && !withCheckpoint;
    const load = await (this.isAhead ? this.commitAndRead() : feeder.commit());
    if (withCheckpoint) {
      await pace.take(() => feeder.commit(true));
      this.checkpointPosition = position;
    }

    if (!load.isEmpty || hasCaughtUp) line.noteTrouble(undefined);
    line.tell({ kind: 'loaded', position, now, events: load.counters.get('events') ?? 0 });
    this.upkeep.announce(load);
  }

  /** While the database works on one load, the engine makes the next. Begun sooner, it would hold up the sending. */
  private async commitAndRead(): Promise<Load> {
    const { feeder, line } = this;
    let onSent = (): void => {};
    const sent = new Promise<void>((resolve) => (onSent = resolve));
    const committing = feeder.commit(false, onSent);
    const reading = Promise.race([sent, committing]).then(() => feeder.read(line.durable));
    return (await Promise.all([committing, reading]))[0];
  }

  private async keepUp(): Promise<void> {
    const [
      {
        line,
        feeder: { engine },
      },
      ofArchive,
    ] = [this, await this.upkeep.run()];
    if (!ofArchive) return;
    const ofEngine = { openSpans: countOf(engine.openSpans()), series: engine.seriesCount, failures: line.failures };
    line.tell({ kind: 'report', report: { ...ofArchive, ...ofEngine } });
  }
}
