import type { Database, Selector } from '../database.js';
import { addToCounters } from '../rows.js';

/** Of the records that were set aside, this many of the latest are kept. */
const MAX_ASIDE = 1000;

export const CLUSTER_SOURCES = 'kafka:';
export const SECOND_STAGE_SOURCE = `${CLUSTER_SOURCES}second stage`;

export interface Claim {
  readonly topic: string;
  readonly number: number;
  readonly epoch: number;
}

export interface Aside {
  readonly offset: number;
  readonly time: number;
  readonly cause: string;
  readonly value: Buffer;
}

export interface PartitionRow {
  readonly number: number;
  readonly worker: string;
  /** The offset of the next record to load, and the time of the one before it. */
  readonly position: number | null;
  readonly recordTime: number | null;
}

/** Another worker has claimed the partition. */
export class Fenced extends Error {
  constructor(readonly partition: number) {
    super(`another worker has taken partition ${partition}`);
  }
}

export const sourceOf = ({ topic, number }: Claim): string => `${CLUSTER_SOURCES}${topic}:${number}`;

/** In a transaction, so that it waits for a commit of the worker before that is under way. */
export function claimPartition(db: Database, topic: string, number: number, worker: string): Promise<Claim> {
  return db.transaction(async () => {
    const [{ epoch }] = await db.select<{ epoch: number }>(
      `INSERT INTO partition_rows AS p (topic, number, epoch, worker) VALUES (?, ?, 1, ?)
       ON CONFLICT (topic, number) DO UPDATE SET epoch = p.epoch + 1, worker = excluded.worker RETURNING epoch`,
      ...[topic, number, worker],
    );
    return { topic, number, epoch };
  });
}

/** Call it in each transaction that stores the partition's rows. */
export async function advancePartition(
  db: Database,
  { topic, number, epoch }: Claim,
  position: number,
  time: number | undefined,
): Promise<void> {
  const changed = await db.run(
    'UPDATE partition_rows SET position = ?, record_time = coalesce(?, record_time) WHERE topic = ? AND number = ? AND epoch = ?',
    ...[position, time ?? null, topic, number, epoch],
  );
  if (changed === 0) throw new Fenced(number);
}

export async function setAside(db: Database, { topic, number }: Claim, all: readonly Aside[]): Promise<void> {
  if (all.length === 0) return;
  await db.insert(
    'aside_rows',
    { topic: 'text', number: 'integer', position: 'integer', record_time: 'integer', cause: 'text', record: 'blob' },
    all.slice(-MAX_ASIDE).map(({ offset, time, cause, value }) => [topic, number, offset, time, cause, value]),
  );
  await db.run(`DELETE FROM aside_rows WHERE id <= (SELECT max(id) FROM aside_rows) - ${MAX_ASIDE}`);
}

export function readPartitions(db: Selector, topic: string): Promise<PartitionRow[]> {
  return db.select(
    'SELECT number, worker, position, record_time AS "recordTime" FROM partition_rows WHERE topic = ?',
    topic,
  );
}

/** Notes over how many partitions hosts are spread. Returns the number before, if that was another. */
export function notePartitions(db: Database, topic: string, partitions: number): Promise<number | undefined> {
  return db.transaction(async () => {
    const [before] = await db.select<{ partitions: number }>(
      'SELECT partitions FROM topic_rows WHERE topic = ?',
      topic,
    );
    if (before?.partitions === partitions) return undefined;
    await db.run(
      'INSERT INTO topic_rows VALUES (?, ?) ON CONFLICT (topic) DO UPDATE SET partitions = excluded.partitions',
      topic,
      partitions,
    );
    if (before) await addToCounters(db, [['repartitioned', 1]]);
    return before?.partitions;
  });
}
