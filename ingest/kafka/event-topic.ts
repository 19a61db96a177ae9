// The topic that takes the journal's place. Its records are frames, keyed by host.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { HEADER_BYTES, MAX_FRAME_BYTES } from '../../events/frame.js';
import type { FrameStore } from '../frame-connection.js';
import type { KafkaSettings } from './access.js';
import { kafkaCause, type KafkaClient } from './client.js';

const MAX_QUEUED_BYTES = 16 * 2 ** 20;
/** A request takes frames until it has this much. With the last frame, that stays within the topic's limit. */
const BYTES_A_REQUEST = MAX_FRAME_BYTES;
const RECORD_OVERHEAD = 100;
const MAX_KEY_BYTES = 255;
const RETRY_MS = 500;
/** A request may go on for a minute, and nobody should wait so long to hear of it. */
const PATIENCE_MS = 5000;
/** The broker's clock is the cluster's: workers take their ticks from the times of records. */
const TOPIC_SETTINGS = {
  'message.timestamp.type': 'LogAppendTime',
  'max.message.bytes': String(4 * MAX_FRAME_BYTES),
  'cleanup.policy': 'delete',
};

/** A change to this would move hosts away from their baselines. */
export const partitionOf = (host: string, partitions: number): number =>
  createHash('sha256').update(host).digest().readUInt32BE() % partitions;

/** A frame of events begins with it. Whether the rest can be read is for a worker to find out. */
function hostOf(frame: Buffer): string {
  const at = HEADER_BYTES + 2;
  return frame.length < at ? '' : frame.toString('utf8', at, at + frame.readUInt16LE(HEADER_BYTES));
}

interface Queued {
  readonly value: Buffer;
  readonly key: string | undefined;
  readonly partition: number;
  readonly onDurable: (offset: number) => void;
}

export interface TopicWatcher {
  relief(): void;
  /** Without a cause, all is well again. */
  trouble(cause: string | undefined): void;
}

/** Writes in order, one request at a time, and tries until it works. A request that is repeated only repeats frames. */
export class EventTopic implements FrameStore {
  queuedBytes = 0;
  private readonly queue: Queued[] = [];
  private sending: Promise<void> | undefined;
  private isFailing = false;
  private hasSent = false;
  private isClosed = false;

  constructor(
    private readonly client: KafkaClient,
    private readonly settings: KafkaSettings,
    private readonly watcher: TopicWatcher,
  ) {}

  get congested(): boolean {
    return this.isFailing || this.queuedBytes >= MAX_QUEUED_BYTES;
  }

  create(): Promise<void> {
    return this.client.createTopic(this.settings.topic, this.settings.partitions, TOPIC_SETTINGS);
  }

  append(frame: Buffer, onDurable: () => void): void {
    const host = hostOf(frame);
    this.put(frame, partitionOf(host, this.settings.partitions), host.slice(0, MAX_KEY_BYTES), onDurable);
  }

  /** Resolves with its offset. */
  tell(frame: Buffer, partition: number): Promise<number> {
    return new Promise((resolve) => this.put(frame, partition, undefined, resolve));
  }

  /** Returns how many frames of events it had to give up. */
  async close(graceMs: number): Promise<number> {
    await Promise.race([this.sending, sleep(graceMs, undefined, { ref: false })]);
    this.isClosed = true;
    return this.queue.filter(({ key }) => key !== undefined).length;
  }

  private put(value: Buffer, partition: number, key: string | undefined, onDurable: Queued['onDurable']): void {
    this.queue.push({ value, key, partition, onDurable });
    this.queuedBytes += value.length;
    this.sending ??= this.sendAll();
  }

  private async sendAll(): Promise<void> {
    // What comes in the same turn goes in the same request.
    await sleep(0);
    while (this.queue.length > 0 && !this.isClosed) {
      let cause: string | undefined;
      const timer = setTimeout(
        () => ((this.isFailing = true), this.watcher.trouble(`no answer in ${PATIENCE_MS / 1000} s`)),
        PATIENCE_MS,
      );
      await this.sendSome().catch((error) => (cause = kafkaCause(error)));
      clearTimeout(timer);
      this.isFailing = cause !== undefined;
      this.watcher.trouble(cause);
      if (this.isFailing) await sleep(RETRY_MS);
      else this.watcher.relief();
    }
    this.sending = undefined;
  }

  private async sendSome(): Promise<void> {
    // At first too, so that the first word of a topic that cannot be created is why.
    if (this.isFailing || !this.hasSent) await this.create();
    let bytes = 0;
    const over = this.queue.findIndex(
      ({ value, key = '' }, i) => (bytes += value.length + 3 * key.length + RECORD_OVERHEAD) > BYTES_A_REQUEST && i > 0,
    );
    const some = this.queue.slice(0, over < 0 ? Infinity : over);
    const offsets = await this.client.send(this.settings.topic, some);
    this.hasSent = true;
    this.queue.splice(0, some.length);
    for (const { value, partition, onDurable } of some) {
      const offset = offsets.get(partition) as number;
      offsets.set(partition, offset + 1);
      this.queuedBytes -= value.length;
      onDurable(offset);
    }
  }
}
