// kafkajs sends heartbeats only between batches. So a batch is only queued here, and the work is done by whoever takes it.
import { kafkaCause, type Fetched, type KafkaClient, type KafkaRecord, type Member } from './client.js';

const MAX_QUEUED_BYTES = 4 * 2 ** 20;
const REJOIN_MS = 500;

/** Reading could not go on at `from`: Kafka has deleted all before `to`. If `to` is the lesser, the partition has begun anew. */
export interface Break {
  readonly from: number;
  readonly to: number;
}

interface Lane {
  next: number;
  /** That of the record before. It is read again after each seek, since a topic that was made anew has another there. */
  time: number | undefined;
  readonly queue: (KafkaRecord | Break)[];
  bytes: number;
}

export interface GroupOptions {
  readonly group: string;
  readonly topic: string;
  readonly sessionMs: number;
  /** Without a cause, all is well again. */
  readonly onTrouble: (cause: string | undefined) => void;
}

/** Stays in a consumer group, and has the records of each partition that it follows ready, in order and each once. */
export class GroupReader {
  /** As of the latest time that it joined. */
  assigned: ReadonlySet<number> = new Set();
  private member: Member | undefined;
  private readonly lanes = new Map<number, Lane>();
  private confirmedAt = -Infinity;
  private timer: NodeJS.Timeout | undefined;
  private leaving: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(
    private readonly client: KafkaClient,
    private readonly options: GroupOptions,
  ) {
    this.join();
  }

  /** False after a freeze, when others may have been given its partitions. */
  get isConfirmed(): boolean {
    return performance.now() - this.confirmedAt < this.options.sessionMs / 2;
  }

  /** `time` is that of the record before the offset, if it is known. */
  follow(partition: number, offset: number, time?: number): void {
    this.lanes.set(partition, { next: offset, time, queue: [], bytes: 0 });
    this.steer(partition);
  }

  unfollow(partition: number): void {
    this.lanes.delete(partition);
    this.steer(partition);
  }

  /** At least one, if there is any. */
  take(partition: number, maxBytes: number): (KafkaRecord | Break)[] {
    const lane = this.lanes.get(partition) as Lane;
    let [count, bytes] = [0, 0];
    for (const one of lane.queue) {
      if (bytes >= maxBytes) break;
      [count, bytes] = [count + 1, bytes + ('value' in one ? one.value.length : 0)];
    }
    const wasFull = lane.bytes >= MAX_QUEUED_BYTES;
    lane.bytes -= bytes;
    if (wasFull && lane.bytes < MAX_QUEUED_BYTES && this.isJoined) this.member?.setPaused(partition, false);
    return lane.queue.splice(0, count);
  }

  get hasRecords(): boolean {
    return [...this.lanes.values()].some(({ queue }) => queue.length > 0);
  }

  async commit(partition: number, offset: number, note: string): Promise<void> {
    if (!this.member || !this.isJoined || !this.assigned.has(partition)) throw new Error('it has left the group');
    await this.member.commit(partition, offset, note);
  }

  /** Has the group share out the partitions again. */
  rejoin(): void {
    const { member } = this;
    if (!member) return;
    [this.member, this.confirmedAt] = [undefined, -Infinity];
    this.leaving = member.leave().then(() => this.isClosed || (this.timer = setTimeout(() => this.join(), REJOIN_MS)));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    this.rejoin();
    await this.leaving;
  }

  private get isJoined(): boolean {
    return this.confirmedAt > -Infinity;
  }

  private join(): void {
    const { group, topic, sessionMs, onTrouble } = this.options;
    const member: Member = (this.member = this.client.member(group, topic, sessionMs, {
      joined: (partitions) => {
        if (member !== this.member) return;
        [this.assigned, this.confirmedAt] = [new Set(partitions), performance.now()];
        for (const partition of partitions) this.steer(partition);
        onTrouble(undefined);
      },
      beat: () => member === this.member && (this.confirmedAt = performance.now()),
      fetched: async (fetched) => (member === this.member ? this.queue(fetched) : undefined),
      broke: (error) => {
        if (member !== this.member) return;
        onTrouble(kafkaCause(error));
        this.rejoin();
      },
    }));
  }

  private steer(partition: number): void {
    const lane = this.lanes.get(partition);
    if (!this.isJoined || !this.assigned.has(partition)) return;
    if (lane) this.member?.seek(partition, lane.next - Number(lane.time !== undefined));
    this.member?.setPaused(partition, !lane || lane.bytes >= MAX_QUEUED_BYTES);
  }

  private async queue(fetched: Fetched): Promise<void> {
    const { partition, from, next, records } = fetched;
    const lane = this.lanes.get(partition);
    if (!lane || fetched.isStale()) return;
    const known = lane.time === undefined ? undefined : records.find(({ offset }) => offset === lane.next - 1);
    const isAnother = known !== undefined && known.time !== lane.time;
    if (isAnother || (!known && from !== lane.next)) {
      // kafkajs goes to the oldest record, with no word, when it is asked for one that is not there.
      const extent = (await this.client.extents(this.options.topic))?.[partition];
      if (lane !== this.lanes.get(partition) || fetched.isStale()) return;
      if (extent && (isAnother || lane.next < extent.low || lane.next > extent.high)) {
        lane.queue.push({ from: lane.next, to: extent.low });
        [lane.next, lane.time] = [extent.low, undefined];
        return this.steer(partition);
      }
    }
    for (const record of records) {
      if (record.offset < lane.next) continue;
      lane.queue.push(record);
      lane.bytes += record.value.length;
    }
    const last = records.at(-1);
    if (next > lane.next) [lane.next, lane.time] = [next, last?.offset === next - 1 ? last.time : undefined];
    if (lane.bytes >= MAX_QUEUED_BYTES) this.member?.setPaused(partition, true);
  }
}
