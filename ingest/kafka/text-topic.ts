// Exactly once, from a topic of text to the topic of events. Before a stretch of records is sent on, the group is told where
// it ends and how its frames are numbered. Whoever takes over makes the same frames, and workers drop them as repeats.
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import type { ParsedEvent } from '../../events/batch-builder.js';
import { FrameKind, newStreamId, sealFrame } from '../../events/frame.js';
import { decodeText, plural } from '../../events/text.js';
import { MAX_LINE_BYTES } from '../lines.js';
import type { Intake } from '../live/intake.js';
import { LineFeed } from '../live/line-feed.js';
import { Outlet, packByHost } from '../live/outlet.js';
import { derivedStream } from '../relay/veil.js';
import { kafkaCause, type KafkaClient, type KafkaRecord } from './client.js';
import { GroupReader } from './group-reader.js';

const [BYTES_A_STRETCH, HOSTS_A_STRETCH] = [256 * 1024, 200];
/** A broker takes a note of 4,096 bytes with an offset. */
const MAX_NOTE_BYTES = 4000;
const MAX_HOSTS = 50_000;
const [IDLE_MS, RETRY_MS] = [50, 1000];

export interface TextTopicConfig {
  readonly topic: string;
  readonly format?: string;
  /** For events that name none. The default is the topic's name. */
  readonly host?: string;
}

/** `numbers` has the first sequence number of each host, in the order of their names; any that it lacks is 0. */
const planSchema = z.object({ version: z.literal(1), origin: z.string(), to: z.int(), numbers: z.array(z.int()) });
type Plan = z.output<typeof planSchema>;

interface Lane {
  /** The offset that is committed, and the plan that was found with it if that is still to be carried out. */
  from: number;
  found: Plan | undefined;
  readonly records: KafkaRecord[];
  origin: string;
  readonly numbers: Map<string, number>;
}

function planIn(note: string): Plan | undefined {
  try {
    return planSchema.parse(JSON.parse(note));
  } catch {
    return undefined;
  }
}

/** Reads lines that others produce, sharing the partitions with the other collectors. */
export class TextTopic {
  trouble: string | undefined;
  private readonly reader: GroupReader;
  private readonly lanes = new Map<number, Lane>();
  private readonly running: Promise<void>;
  private readonly stopping = new AbortController();

  constructor(
    private readonly client: KafkaClient,
    private readonly intake: Intake,
    private readonly config: TextTopicConfig,
    private readonly group: string,
    sessionMs: number,
  ) {
    this.reader = new GroupReader(client, {
      group,
      topic: config.topic,
      sessionMs,
      onTrouble: (cause) => this.note(cause),
    });
    this.running = this.run();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.race([this.running, sleep(RETRY_MS, undefined, { ref: false })]);
    await Promise.race([this.reader.close(), sleep(RETRY_MS, undefined, { ref: false })]);
  }

  private async run(): Promise<void> {
    const { reader, lanes } = this;
    for (let joined = reader.assigned; !this.stopping.signal.aborted;) {
      try {
        // Another may have had a partition between two of this one's turns.
        if (joined !== reader.assigned) this.forgetAll();
        joined = reader.assigned;
        let isIdle = true;
        for (const partition of reader.isConfirmed && !this.intake.store.congested ? joined : [])
          if (
            joined === reader.assigned &&
            (await this.step(partition, lanes.get(partition) ?? (await this.open(partition))))
          )
            isIdle = false;
        await sleep(isIdle ? IDLE_MS : 0);
      } catch (error) {
        this.note(kafkaCause(error));
        this.forgetAll();
        await sleep(RETRY_MS);
      }
    }
  }

  private forgetAll(): void {
    for (const partition of this.lanes.keys()) this.reader.unfollow(partition);
    this.lanes.clear();
  }

  private async open(partition: number): Promise<Lane> {
    const [{ client }, { topic }] = [this, this.config];
    const committed = await client.committed(this.group, topic, partition);
    const from = committed?.offset ?? (await client.extents(topic))?.[partition].low ?? 0;
    const lane: Lane = {
      from,
      found: planIn(committed?.note ?? ''),
      records: [],
      origin: newStreamId(),
      numbers: new Map(),
    };
    this.lanes.set(partition, lane);
    this.reader.follow(partition, from);
    this.note(undefined);
    return lane;
  }

  /** False if there was nothing to do. */
  private async step(partition: number, lane: Lane): Promise<boolean> {
    const joined = this.reader.assigned;
    if (lane.found || lane.records.length === 0) this.fill(partition, lane);
    const { found, records } = lane;
    if (!((records.at(-1)?.offset ?? -Infinity) + 1 >= (found?.to ?? 0))) return false;

    const [events, to] = this.parse(partition, records, found?.to);
    const byHost = packByHost(events);
    let plan = found ?? this.planFor(lane, [...byHost.keys()], to);
    if (!found && (JSON.stringify(plan).length > MAX_NOTE_BYTES || lane.numbers.size > MAX_HOSTS)) {
      lane.numbers.clear();
      plan = { ...plan, origin: (lane.origin = newStreamId()), numbers: [] };
    }
    if (joined !== this.reader.assigned) return true;
    if (!found) await this.reader.commit(partition, lane.from, JSON.stringify(plan));
    const frames = [...byHost].flatMap(([host, own], i) => {
      const [stream, first] = [derivedStream(plan.origin, host), plan.numbers[i] ?? 0];
      if (!found) lane.numbers.set(host, first + own.length);
      return own.map((frame, n) => sealFrame(frame, FrameKind.events, stream, first + n));
    });
    await new Outlet({ store: this.intake.store, watchers: [] }, '').store(frames);
    if (joined === this.reader.assigned) await this.reader.commit(partition, to, '');
    [lane.from, lane.found] = [to, undefined];
    return true;
  }

  private planFor({ origin, numbers }: Lane, hosts: readonly string[], to: number): Plan {
    return { version: 1, origin, to, numbers: hosts.map((host) => numbers.get(host) ?? 0) };
  }

  private fill(partition: number, lane: Lane): void {
    for (const one of this.reader.take(partition, BYTES_A_STRETCH)) {
      if ('value' in one) {
        lane.records.push(one);
        continue;
      }
      const [name, lost] = [`${this.config.topic}[${partition}]`, one.to - one.from];
      if (lost > 0)
        this.intake.drop(
          'deletedRecords',
          `Kafka deleted ${plural(lost, 'record')} of ${name} before they were read`,
          undefined,
          lost,
        );
      else this.intake.drop('rewoundPartitions', `${name} has begun anew, and is read from its start`);
      lane.found = undefined;
      if (lane.records.length === 0) lane.from = one.to;
    }
  }

  /** Takes the records before `until`, or else as many as make a stretch. Returns their events, and where they end. */
  private parse(partition: number, records: KafkaRecord[], until: number | undefined): [ParsedEvent[], to: number] {
    const { topic, format, host = topic } = this.config;
    const [events, hosts] = [[] as ParsedEvent[], new Set<string>()];
    let [taken, time, offset] = [0, NaN, NaN];
    const feed = new LineFeed(this.intake, {
      name: `${topic}[${partition}]`,
      host,
      format,
      now: () => time,
      place: () => `@${offset}`,
    });
    for (const record of records) {
      if (until === undefined ? hosts.size >= HOSTS_A_STRETCH : record.offset >= until) break;
      [taken, time, offset] = [taken + 1, record.time, record.offset];
      for (const line of decodeText(record.value).split(/\r?\n/))
        feed.records.line(line.length > MAX_LINE_BYTES ? undefined : line);
      feed.records.end();
      for (const event of feed.take()) hosts.add(events[events.push(event) - 1].host);
    }
    records.splice(0, taken);
    return [events, until ?? offset + 1];
  }

  private note(cause: string | undefined): void {
    const trouble = cause && `cannot read the topic ${this.config.topic}: ${cause}`;
    if (trouble && !this.trouble) this.intake.warn(trouble);
    this.trouble = trouble;
  }
}
