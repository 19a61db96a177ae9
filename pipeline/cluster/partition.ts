// Exactly once, from one partition to the archive, as the feeder has it for a journal: output is thrown away up to the
// position that is committed, and the state is saved now and then with a position of its own.
import { z } from 'zod';
import { sourceOf, type Aside, type Claim } from '../../archive/cluster/partitions.js';
import { Load } from '../../archive/load.js';
import type { ArchiveWriter, Checkpoint } from '../../archive/writer.js';
import type { AddedDetector } from '../../detect/added.js';
import type { BaselineOrder } from '../../detect/judges.js';
import { InputError } from '../../events/errors.js';
import { decodeFrame } from '../../events/frame-decoder.js';
import { FrameKind, jsonOf, wholeFrame, type Frame } from '../../events/frame.js';
import { plural } from '../../events/text.js';
import type { KafkaRecord } from '../../ingest/kafka/client.js';
import type { Break } from '../../ingest/kafka/group-reader.js';
import { Pulses, pulseSchema, type PulsesState } from '../../ingest/kafka/pulses.js';
import { SeenFrames, type SeenState } from '../../ingest/seen-frames.js';
import { decodeCheckpoint, encodeCheckpoint, withNothingOpen } from '../checkpoint.js';
import { FirstStage, type FirstState } from '../first-stage.js';
import { outputInto } from '../load-output.js';
import type { Settings } from '../settings.js';
import { Scribe, type Stretch } from './handover.js';

const MAX_WARNINGS = 10;

const [text, samples] = [z.string(), z.array(z.looseObject({ from: z.number(), to: z.number() }))];
const series = z.object({
  ...{ key: text, activity: text, host: text, prog: text, labels: z.array(z.tuple([text, text])) },
  ...{ window: z.number().positive(), step: z.number().positive(), kind: text, unit: text },
});
const orderSchema = z.union([
  z.object({ series, action: z.enum(['pin', 'unpin', 'reset']) }),
  z.object({
    series,
    action: z.literal('seed'),
    metric: z.enum(['rate', 'duration', 'level']),
    hours: samples,
    windows: samples,
  }),
]);

export interface PartitionState {
  engine: { first: FirstState };
  seen: SeenState;
  pulses?: PulsesState;
  time?: number;
}

/** What one transaction stores, of all the partitions of a worker. */
export class Harvest {
  readonly load = new Load();
  readonly stretches: Stretch[] = [];
  readonly aside = new Map<Claim, Aside[]>();
  /** Each partition that has moved on, with its new position and the time of its latest record. */
  readonly places = new Map<Claim, { position: number; time?: number }>();
}

export interface PartitionParts {
  readonly archive: ArchiveWriter;
  readonly settings: Settings;
  readonly detectors: readonly AddedDetector[];
  readonly warn: (message: string) => void;
  /** What it begins with if it has no checkpoint. */
  readonly inheritance: () => Promise<PartitionState | undefined>;
}

/** Undefined if it is not JSON. */
function messageIn(frame: Frame): unknown {
  try {
    return jsonOf(frame);
  } catch {
    return undefined;
  }
}

export class Partition {
  first: FirstStage;
  /** Set when its state has changed in a way that a replay would not repeat. */
  needsCheckpoint = false;
  bytesSinceCheckpoint = 0;
  /** That of the record before its position. */
  time: number | undefined;
  private harvest = new Harvest();
  private warnings = 0;
  private readonly scribe = new Scribe();
  private readonly seen: SeenFrames;
  private readonly pulses: Pulses;

  private constructor(
    readonly claim: Claim,
    private readonly parts: PartitionParts,
    /** The offset of the next record, and that up to which output is stored or about to be. */
    public position: number,
    private committed: number,
    state: PartitionState | undefined,
  ) {
    [this.first, this.time] = [this.stageOf(state?.engine.first), state?.time];
    [this.seen, this.pulses] = [new SeenFrames(state?.seen), new Pulses(state?.pulses)];
  }

  /** Call it once the claim is committed, so that no other can move the position on. */
  static async open(claim: Claim, parts: PartitionParts): Promise<Partition> {
    const own = (await parts.archive.progress()).find(({ source }) => source === sourceOf(claim));
    const state = await (own
      ? decodeCheckpoint<PartitionState>(parts.archive.checkpointOf(own.source))
      : parts.inheritance());
    const partition = new Partition(claim, parts, own?.checkpointPosition ?? 0, own?.position ?? 0, state);
    // Or a replay from the start might have other settings.
    partition.needsCheckpoint = !own;
    return partition;
  }

  get isReplaying(): boolean {
    return this.position < this.committed;
  }

  take(one: KafkaRecord | Break, into: Harvest): void {
    if (!('value' in one)) return this.skip(one, into);
    if (one.offset < this.position) return;
    // No offset of this topic is left out, unless it is being compacted.
    if (one.offset > this.position) this.skip({ from: this.position, to: one.offset }, into);
    const isNew = !this.isReplaying;
    this.harvest = isNew ? into : new Harvest();
    try {
      this.process(wholeFrame(one.value), one.time);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (isNew) this.setAside(one, error.message, into);
    }
    [this.position, this.bytesSinceCheckpoint] = [one.offset + 1, this.bytesSinceCheckpoint + one.value.length];
    this.time = one.time;
    if (isNew) into.places.set(this.claim, { position: (this.committed = this.position), time: one.time });
    else this.scribe.take();
  }

  /** Not while it is replaying. */
  configure(settings: Settings, into: Harvest): void {
    this.harvest = into;
    this.first.configure(settings);
    this.needsCheckpoint = true;
  }

  /** Adds what it has found since its latest tick. */
  finish(into: Harvest): void {
    const notes = this.scribe.take();
    if (notes.length > 0) into.stretches.push({ partition: this.claim.number, notes });
  }

  /** It must be stored with the harvest up to here, and before the next record. */
  checkpoint(into: Harvest): Checkpoint {
    const { first, seen, pulses, position } = this;
    [this.needsCheckpoint, this.bytesSinceCheckpoint] = [false, 0];
    into.places.set(this.claim, { ...into.places.get(this.claim), position: this.committed });
    const state: PartitionState = {
      engine: { first: first.save() },
      seen: seen.save(),
      pulses: pulses.state,
      time: this.time,
    };
    return { position, parts: encodeCheckpoint(state) };
  }

  private stageOf(state: FirstState | undefined): FirstStage {
    const { settings, detectors } = this.parts;
    const first = new FirstStage(
      state?.settings ?? settings,
      outputInto(() => this.harvest.load),
      this.scribe,
      detectors,
    );
    if (state) first.restore(state);
    return first;
  }

  private process(frame: Frame, time: number): void {
    const { first, harvest, scribe } = this;
    if (frame.kind === FrameKind.events) {
      const batch = decodeFrame(frame);
      if (this.seen.add(frame.stream, frame.sequence)) first.push({ batch, from: 0, to: batch.length });
      else harvest.load.count('repeatedFrames', 1);
      return;
    }
    const message = messageIn(frame);
    if (frame.kind === FrameKind.baseline && orderSchema.safeParse(message).success)
      return first.obey(message as BaselineOrder);
    const pulse = frame.kind === FrameKind.pulse ? pulseSchema.safeParse(message).data : undefined;
    if (!pulse) throw new InputError(`it is a frame of kind ${frame.kind}, with nothing in it for a worker`);
    const tick = this.pulses.take(pulse, time);
    if (!tick) return;
    const { now, presence, isLast } = tick;
    first.tick(now, presence);
    if (isLast) first.flush(false);
    harvest.stretches.push({
      partition: this.claim.number,
      notes: scribe.take(),
      tick: { now, isLast, wasDeaf: presence.after !== undefined },
    });
  }

  private setAside(record: KafkaRecord, cause: string, { load, aside }: Harvest): void {
    load.count('setAside', 1);
    if (!aside.get(this.claim)?.push({ ...record, cause })) aside.set(this.claim, [{ ...record, cause }]);
    if (this.warnings++ < MAX_WARNINGS) this.warn(`set aside the record at offset ${record.offset}: ${cause}`);
  }

  private skip({ from, to }: Break, into: Harvest): void {
    const { load } = into;
    this.time = undefined;
    if (this.isReplaying) {
      this.first = this.stageOf(withNothingOpen(this.first.save()));
      load.count('lostReplays', 1);
      this.warn(`Kafka no longer has offset ${from}; baselines carry on, but not the windows and spans that were open`);
    }
    if (to < from) {
      load.count('rewoundPartitions', 1);
      this.warn(
        `it no longer has what was read up to offset ${from}, so Kafka has lost records or the topic is new; reading from offset ${to}`,
      );
    } else if (to > this.committed) {
      load.count('deletedRecords', to - this.committed);
      this.warn(
        `Kafka deleted ${plural(to - this.committed, 'record')} before they were read, from offset ${this.committed}`,
      );
    }
    [this.position, this.committed, this.needsCheckpoint] = [to, to < from ? to : Math.max(to, this.committed), true];
  }

  private warn(message: string): void {
    this.parts.warn(`partition ${this.claim.number} of ${this.claim.topic}: ${message}`);
  }
}
