// The only file that knows kafkajs, which is no longer released. docs/cluster.md lists the faults of it that are worked around.
import { createRequire } from 'node:module';
import kafkajs, { type Admin, type Batch, type Consumer, type Producer, type SASLOptions } from 'kafkajs';
import { causeOf } from '../../events/errors.js';
import type { KafkaAccess } from './access.js';
import { DECOMPRESSORS } from './codecs.js';

const { CompressionCodecs, CompressionTypes, Kafka, logLevel, Partitioners } = kafkajs;

for (const [name, decompress] of Object.entries(DECOMPRESSORS))
  Object.assign(CompressionCodecs, { [CompressionTypes[name as keyof typeof DECOMPRESSORS]]: () => ({ decompress }) });

// With nothing pending it sets a timer for a negative time, which fires at once and sets the next, for ever.
const { prototype: queue } = createRequire(import.meta.url)('kafkajs/src/network/requestQueue') as {
  prototype: { pending: unknown[]; scheduleCheckPendingRequests: () => void };
};
const schedule = queue.scheduleCheckPendingRequests;
queue.scheduleCheckPendingRequests = function () {
  if (this.pending.length > 0) schedule.call(this);
};

const [CONNECT_MS, REQUEST_MS, FETCH_WAIT_MS] = [3000, 15_000, 100];
const FETCH_BYTES = 2 * 2 ** 20;
/** Few, since every caller tries again by itself, and says meanwhile what is wrong. */
const RETRY = { retries: 3, initialRetryTime: 100, maxRetryTime: 1000 };

export interface Message {
  readonly key?: string;
  readonly value: Buffer | string;
  readonly partition?: number;
  readonly headers?: Record<string, string>;
}

export interface KafkaRecord {
  readonly offset: number;
  /** In microseconds. */
  readonly time: number;
  readonly value: Buffer;
}

/** The offset of a partition's oldest record, and that which its next will have. */
export interface Extent {
  readonly low: number;
  readonly high: number;
}

export interface Fetched {
  readonly partition: number;
  /** The offset that was asked for, and the one to ask for next. */
  readonly from: number;
  readonly next: number;
  readonly records: readonly KafkaRecord[];
  /** Whether it has been told to read elsewhere since. */
  isStale(): boolean;
}

export interface GroupWatcher {
  joined(partitions: readonly number[]): void;
  /** The group has confirmed that it is a member. */
  beat(): void;
  fetched(fetched: Fetched): Promise<void>;
  broke(error: unknown): void;
}

/** A broker gives no reason to a client that speaks the wrong protocol. */
const HUNG_UP = 'the broker hung up; if it is not restarting, see that kafka.tls and kafka.sasl suit its port';

/** The first that matches is used. `$&` is what it matched. */
const REWORDINGS: [RegExp, string][] = [
  [/^connect ECONNREFUSED/, 'connection refused by'],
  [/^(Closed connection|connection reset)$/, HUNG_UP],
  [/^The request included a message larger.*/, `a request is larger than the topic's max.message.bytes`],
  [/^Replication-factor is invalid/, 'the topic cannot be created: kafka.replicas is more than there are brokers'],
  [/^This server does not host this topic-partition/, 'there is no such topic or partition'],
  [/^SASL .* authentication failed: .*invalid (username|credentials).*/i, 'the SASL user name or password is wrong'],
  [/^The broker does not support the requested SASL mechanism/, '$&; see kafka.sasl.mechanism'],
  [
    /^Request is not valid given the current SASL state/,
    'that port takes no SASL; use another, or leave out kafka.sasl',
  ],
  [/^(unable to (verify|get).*certificate|self.signed certificate.*)/, '$&; name its authority in kafka.tls.ca'],
  [/^certificate (has expired|is not yet valid)/, `the broker's $&`],
  [/^Hostname\/IP does not match.*?: (?:IP|Host): (\S+?)\.? is not.*/, `the broker's certificate is not for $1`],
  [
    /^.*:SSL routines:.* alert ([\w ]*(certificate|unknown ca)[\w ]*):.*/s,
    'the broker wants a valid certificate that it trusts in kafka.tls.cert ($1)',
  ],
  [/^.*:SSL routines:\w*:([^:]+):.*/s, 'TLS failed: $1'],
  [/^Not authorized to access (topic|group).*/, `the broker's ACLs do not authorize this user for the $1`],
];

function wordsOf(error: unknown): string {
  const { errors: [inner] = [] } = error as { errors?: unknown[] };
  return causeOf(inner ?? error).replace(/^Connection error: /, '');
}

/** Whether trying again cannot help, as with a wrong password or an unknown authority. */
export const isRefusal = (error: unknown): boolean => /SASL|certificate|unknown ca|authoriz/i.test(wordsOf(error));

export function kafkaCause(error: unknown): string {
  const words = wordsOf(error);
  const rewording = REWORDINGS.find(([pattern]) => pattern.test(words));
  return rewording ? words.replace(...rewording) : words;
}

function kafkaOf({ brokers, tls, sasl }: KafkaAccess): InstanceType<typeof Kafka> {
  return new Kafka({
    // Copies, since it writes into what it is given.
    ...{
      brokers: [...brokers],
      ssl: tls && { ...tls },
      sasl: sasl && ({ ...sasl } as SASLOptions),
      clientId: 'gridlog',
    },
    ...{ connectionTimeout: CONNECT_MS, requestTimeout: REQUEST_MS, retry: RETRY, logLevel: logLevel.NOTHING },
  });
}

/** Connects when it is first used, and anew after any failure: kafkajs can keep a broker that has gone. */
class Lazy<Client extends Admin | Producer> {
  private current?: { client: Client; connected: Promise<void> };

  constructor(private readonly make: () => Client) {}

  async use<Result>(work: (client: Client) => Promise<Result>): Promise<Result> {
    const client = this.current?.client ?? this.make();
    const used = (this.current ??= { client, connected: client.connect() });
    try {
      await used.connected;
      return await work(client);
    } catch (error) {
      if (this.current === used) this.current = undefined;
      void client.disconnect().catch(() => {});
      throw error;
    }
  }

  async close(): Promise<void> {
    const { current } = this;
    this.current = undefined;
    await current?.connected.then(() => current.client.disconnect()).catch(() => {});
  }
}

export class KafkaClient {
  private readonly admin: Lazy<Admin>;
  private readonly producer: Lazy<Producer>;

  /** `access` may be replaced. Connections keep what they began with until they fail. */
  constructor(public access: KafkaAccess) {
    this.admin = new Lazy(() => kafkaOf(this.access).admin());
    this.producer = new Lazy(() =>
      kafkaOf(this.access).producer({
        allowAutoTopicCreation: false,
        createPartitioner: Partitioners.DefaultPartitioner,
      }),
    );
  }

  /** Resolves once all in-sync replicas have them, with the offset of the first in each partition. */
  send(topic: string, messages: Message[]): Promise<Map<number, number>> {
    return this.producer.use(async (producer) => {
      const replies = await producer.send({ topic, messages, acks: -1, timeout: REQUEST_MS });
      const offsets = new Map(replies.map(({ partition, baseOffset }) => [partition, Number(baseOffset)]));
      // kafkajs leaves out, with no word, a partition that it does not know or that has moved to a broker which has answered.
      const unsent = messages.find(({ partition }) =>
        partition === undefined ? offsets.size === 0 : !offsets.has(partition),
      );
      if (unsent) throw new Error(`no broker took the records for partition ${unsent.partition ?? 0} of ${topic}`);
      return offsets;
    });
  }

  /** Leaves one that exists as it is. */
  createTopic(topic: string, numPartitions: number, settings: Record<string, string> = {}): Promise<void> {
    return this.admin.use(async (admin) => {
      // Looking first needs no right to create.
      if ((await admin.listTopics()).includes(topic)) return;
      const replicationFactor = this.access.replicas ?? Math.min(3, (await admin.describeCluster()).brokers.length);
      const all = { 'min.insync.replicas': String(Math.max(1, replicationFactor - 1)), ...settings };
      const configEntries = Object.entries(all).map(([name, value]) => ({ name, value }));
      await admin.createTopics({
        topics: [{ topic, numPartitions, replicationFactor, configEntries }],
        waitForLeaders: false,
      });
    });
  }

  /** By partition. Undefined if there is no such topic. */
  extents(topic: string): Promise<Extent[] | undefined> {
    return this.admin.use(async (admin) => {
      // Asking about one that is not there would have some brokers create it.
      if (!(await admin.listTopics()).includes(topic)) return undefined;
      const found = await admin.fetchTopicOffsets(topic);
      return found
        .sort((a, b) => a.partition - b.partition)
        .map(({ low, high }) => ({ low: Number(low), high: Number(high) }));
    });
  }

  /** Undefined if the group has committed nothing. */
  async committed(
    groupId: string,
    topic: string,
    partition: number,
  ): Promise<{ offset: number; note: string } | undefined> {
    const [{ partitions }] = await this.admin.use((admin) => admin.fetchOffsets({ groupId, topics: [topic] }));
    const { offset = '-1', metadata } = partitions.find((one) => one.partition === partition) ?? {};
    return Number(offset) < 0 ? undefined : { offset: Number(offset), note: metadata ?? '' };
  }

  member(group: string, topic: string, sessionMs: number, watcher: GroupWatcher): Member {
    const consumer = kafkaOf(this.access).consumer({
      ...{ groupId: group, sessionTimeout: sessionMs, rebalanceTimeout: sessionMs, heartbeatInterval: sessionMs / 10 },
      ...{ maxWaitTimeInMs: FETCH_WAIT_MS, maxBytesPerPartition: FETCH_BYTES, allowAutoTopicCreation: false },
      retry: { ...RETRY, restartOnFailure: () => Promise.resolve(false) },
    });
    return new Member(consumer, topic, watcher);
  }

  async close(): Promise<void> {
    await Promise.all([this.admin.close(), this.producer.close()]);
  }
}

/** One stay in a consumer group. It reads from where it is told to, and not from what the group has committed. */
export class Member {
  private readonly started: Promise<void>;

  constructor(
    private readonly consumer: Consumer,
    private readonly topic: string,
    watcher: GroupWatcher,
  ) {
    const { GROUP_JOIN, HEARTBEAT, CRASH } = consumer.events;
    consumer.on(GROUP_JOIN, ({ payload }) => watcher.joined(payload.memberAssignment[topic] ?? []));
    consumer.on(HEARTBEAT, () => watcher.beat());
    consumer.on(CRASH, ({ payload }) => watcher.broke(payload.error));
    this.started = this.run(watcher).catch((error) => watcher.broke(error));
  }

  seek(partition: number, offset: number): void {
    this.consumer.seek({ topic: this.topic, partition, offset: String(offset) });
  }

  setPaused(partition: number, isPaused: boolean): void {
    this.consumer[isPaused ? 'pause' : 'resume']([{ topic: this.topic, partitions: [partition] }]);
  }

  /** Kafka refuses this of one that is no longer in the group. */
  async commit(partition: number, offset: number, note: string): Promise<void> {
    const { consumer, topic } = this;
    // One that is stopping commits nothing, and does not say so.
    let isCommitted = false;
    const stopListening = consumer.on(consumer.events.COMMIT_OFFSETS, () => (isCommitted = true));
    await consumer.commitOffsets([{ topic, partition, offset: String(offset), metadata: note }]).finally(stopListening);
    if (!isCommitted) throw new Error('it has left the group');
  }

  async leave(): Promise<void> {
    await this.started;
    await this.consumer.disconnect().catch(() => {});
  }

  private async run(watcher: GroupWatcher): Promise<void> {
    const { consumer, topic } = this;
    await consumer.connect();
    await consumer.subscribe({ topic, fromBeginning: true });
    await consumer.run({
      autoCommit: false,
      eachBatch: (given) => {
        const batch = given.batch as Batch & { fetchedOffset: string };
        const records = batch.messages.map(({ offset, timestamp, value }) => ({
          ...{ offset: Number(offset), time: Number(timestamp) * 1000, value: value ?? Buffer.alloc(0) },
        }));
        const [from, next] = [Number(batch.fetchedOffset), Number(batch.lastOffset()) + 1];
        return watcher.fetched({ partition: batch.partition, from, next, records, isStale: () => given.isStale() });
      },
    });
  }
}
