import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { addHandover } from '../../archive/cluster/handovers.js';
import {
  advancePartition,
  claimPartition,
  notePartitions,
  setAside,
  sourceOf,
  type Claim,
} from '../../archive/cluster/partitions.js';
import { storePlace, type ArchiveWriter, type Checkpoint } from '../../archive/writer.js';
import { partitionOf } from '../../ingest/kafka/event-topic.js';
import type { GroupReader } from '../../ingest/kafka/group-reader.js';
import { CheckpointPace } from '../checkpoint-pace.js';
import type { FeederLine } from '../feeder-line.js';
import { countOf, type FeederConfig } from '../feeder-protocol.js';
import { BYTES_A_TURN } from '../feeder.js';
import { areAlike } from '../settings.js';
import { encodeHandover } from './handover.js';
import { inheritanceIn, shareOf } from './inheritance.js';
import { Harvest, Partition, type PartitionState } from './partition.js';
import type { WorkerOptions } from './protocol.js';

const GATHER_MS = 50;
const BYTES_A_ROUND = 2 ** 20;
const MOST_ROUNDS = 16;
/** More often than a single server's, since whoever takes a partition over replays from there. */
const CHECKPOINT_EVERY_MS = 10_000;
const REPORT_EVERY_MS = 1000;

/** Runs the first stage on the partitions that the group gives it, for as long as one connection to the archive lasts. */
export class WorkerShift {
  private readonly partitions = new Map<number, Partition>();
  private readonly pace = new CheckpointPace(CHECKPOINT_EVERY_MS);
  /** The configuration that each has been compared with. */
  private readonly configs = new WeakMap<Partition, FeederConfig>();
  private config?: FeederConfig;
  private assigned?: ReadonlySet<number>;
  private unreported = { events: 0, since: -Infinity };

  constructor(
    private readonly archive: ArchiveWriter,
    private readonly reader: GroupReader,
    private readonly line: FeederLine,
    private readonly options: WorkerOptions,
  ) {}

  /** `isDone` is given the position of each partition. */
  async run(isDone: (positions: Map<number, number>) => boolean): Promise<void> {
    const {
      archive,
      reader,
      line,
      partitions,
      pace,
      options: { kafka },
    } = this;
    const before = await archive.use((db) => notePartitions(db, kafka.topic, kafka.partitions));
    if (before !== undefined)
      line.warn(
        `kafka.partitions was ${before} and is now ${kafka.partitions}; hosts that move to another partition learn their baselines anew`,
      );
    let stored: Promise<void> = Promise.resolve();
    try {
      while (!isDone(new Map([...partitions].map(([number, { position }]) => [number, position])))) {
        if (this.config !== line.config) [this.config] = [line.config, await line.loadDetectors()];
        if (this.assigned !== reader.assigned && reader.isConfirmed) await stored.then(() => this.takeAssigned());
        // While the database works on one harvest, the engine can make the next.
        const [harvest] = await Promise.all([this.gather(), stored]);
        const all = [...partitions.values()];
        const needy = all.filter(({ needsCheckpoint }) => needsCheckpoint);
        (stored = this.store(harvest, needy)).catch(() => {});
        if (needy.length > 0 || !reader.hasRecords) await stored;
        if (pace.isDue(all.reduce((bytes, one) => bytes + one.bytesSinceCheckpoint, 0)))
          await stored.then(() => pace.take(() => this.checkpointAll()));
        this.report();
        await (reader.hasRecords ? nextTurn() : sleep(GATHER_MS));
      }
      await stored.then(() => this.checkpointAll());
    } finally {
      for (const number of partitions.keys()) reader.unfollow(number);
      partitions.clear();
      this.report(true);
    }
  }

  private async takeAssigned(): Promise<void> {
    const {
      archive,
      reader,
      line,
      partitions,
      options: { node, kafka },
    } = this;
    const assigned = (this.assigned = reader.assigned);
    for (const number of partitions.keys())
      if (!assigned.has(number) && partitions.delete(number)) reader.unfollow(number);
    for (const number of assigned) {
      if (partitions.has(number) || assigned !== reader.assigned) continue;
      const inheritance = async (): Promise<PartitionState | undefined> => {
        const whole = await inheritanceIn(archive);
        return whole && shareOf(whole, (host) => partitionOf(host, kafka.partitions) === number);
      };
      const claim = await archive.use((db) => claimPartition(db, kafka.topic, number, node));
      const {
        config: { settings },
        detectors,
        warn,
      } = line;
      const partition = await Partition.open(claim, { archive, settings, detectors, warn, inheritance });
      partitions.set(number, partition);
      reader.follow(number, partition.position, partition.time);
    }
  }

  private async gather(): Promise<Harvest> {
    const [
      {
        reader,
        partitions,
        configs,
        line: { config },
      },
      harvest,
    ] = [this, new Harvest()];
    for (const partition of partitions.values()) {
      if (partition.isReplaying || configs.get(partition) === config) continue;
      if (!areAlike(partition.first.settings, config.settings)) partition.configure(config.settings, harvest);
      configs.set(partition, config);
    }
    // Where little is kept of the events, one transaction can cover more of them.
    for (let [rounds, unbroken] = [0, 0]; rounds < MOST_ROUNDS && reader.hasRecords && harvest.load.isSmall; rounds++)
      for (const [number, partition] of partitions)
        for (const one of reader.take(number, BYTES_A_ROUND / partitions.size)) {
          if ('value' in one && (unbroken += one.value.length) >= BYTES_A_TURN) unbroken = await nextTurn(0);
          partition.take(one, harvest);
        }
    for (const partition of partitions.values()) partition.finish(harvest);
    return harvest;
  }

  private checkpointAll(): Promise<void> {
    return this.store(
      new Harvest(),
      [...this.partitions.values()].filter((one) => one.bytesSinceCheckpoint > 0),
    );
  }

  private async store(harvest: Harvest, saved: readonly Partition[]): Promise<void> {
    const checkpoints = new Map<Claim, Checkpoint>(saved.map((one) => [one.claim, one.checkpoint(harvest)]));
    const { load, stretches, aside, places } = harvest;
    if (places.size > 0)
      await this.archive.store(load, async (db) => {
        for (const [claim, { position, time }] of places) {
          await advancePartition(db, claim, position, time);
          await storePlace(db, { source: sourceOf(claim), position }, checkpoints.get(claim));
          await setAside(db, claim, aside.get(claim) ?? []);
        }
        if (stretches.length > 0) await addHandover(db, encodeHandover({ stretches }));
      });
    this.unreported.events += load.counters.get('events') ?? 0;
    if (places.size > 0 || this.partitions.size === 0)
      this.line.tell({ kind: 'partTrouble', part: 'loading', cause: undefined });
  }

  private report(atOnce = false): void {
    const [{ line, unreported }, now] = [this, performance.now()];
    if (!atOnce && now - unreported.since < REPORT_EVERY_MS) return;
    const report = { series: 0, openSpans: 0, failures: line.failures };
    for (const {
      first: { summarizer },
    } of this.partitions.values()) {
      report.series += summarizer.series.size;
      report.openSpans += countOf(summarizer.openSpans());
    }
    line.tell({ kind: 'working', report, events: unreported.events });
    this.unreported = { events: 0, since: now };
  }
}
