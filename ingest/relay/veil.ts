import { createHash, createHmac } from 'node:crypto';
import { BatchEncoder, valuesOf } from '../../events/batch-encoder.js';
import type { Batch } from '../../events/batch.js';
import { FrameKind, HEADER_BYTES, jsonFrame, MAX_FRAME_BYTES, sealFrame, type Frame } from '../../events/frame.js';
import { DEFAULT_VALUE_FIELD, RESERVED, type EventType, type Fields, type Value } from '../../events/model.js';
import { Column } from '../../summarize/column.js';
import { helloSchema } from '../sources.js';
import { Fates, type Fate } from './fates.js';
import { messageIn } from './protocol.js';

export interface Hiding {
  /** Names of fields, or prefixes that end in `*`. */
  readonly drop: readonly string[];
  readonly hash: readonly string[];
  /** Without a secret, anyone could hash a list of user names and compare. */
  readonly key: string;
}

/** A type of event as it leaves, and what becomes of each field that it came with. */
interface Plan {
  readonly type: EventType;
  readonly fates: readonly Fate[];
}

export const derivedStream = (...parts: (string | number)[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);

/** Writes frames anew without the fields that a site keeps to itself. */
export class Veil {
  private frames: Buffer[] = [];
  private readonly encoder = new BatchEncoder((frame) => this.frames.push(frame), MAX_FRAME_BYTES);
  private readonly fates: Fates;

  constructor(private readonly hiding: Hiding) {
    this.fates = new Fates(hiding);
  }

  get isClear(): boolean {
    return this.hiding.drop.length + this.hiding.hash.length === 0;
  }

  /** The rows keep their stream and sequence, so that they are known if they are sent again. With none left, the frame is empty. */
  frameOf(batch: Batch, rows: readonly number[], stream = batch.stream, sequence = batch.sequence): Buffer[] {
    const plans = new Map<EventType, Plan>();
    for (const row of rows) {
      const plan = plans.get(batch.typeOf(row)) ?? this.planFor(batch, row);
      plans.set(batch.typeOf(row), plan);
      const values = valuesOf(batch, row).flatMap((value, i) => this.shown(plan.fates[i], value) ?? []);
      this.encoder.write(plan.type, batch.times[row], values);
    }
    this.encoder.flush();
    const frames = this.frames.length > 0 ? this.frames.splice(0) : [Buffer.alloc(HEADER_BYTES + 2)];
    // Hashes are longer than numbers, so one frame may become two.
    return frames.map((frame, part) =>
      sealFrame(frame, FrameKind.events, part === 0 ? stream : derivedStream(stream, part), sequence),
    );
  }

  helloOf(frame: Frame): Buffer {
    const hello = messageIn(frame, helloSchema);
    const [host, prog] = (['host', 'prog'] as const).map((name) => this.shownText(name, hello?.[name]));
    return jsonFrame(FrameKind.hello, { ...hello, host, prog }, frame.stream);
  }

  private shown(fate: Fate, value: Value): Value | undefined {
    if (fate !== 'hash') return fate ? undefined : value;
    return value === '' ? '' : createHmac('sha256', this.hiding.key).update(String(value)).digest('hex').slice(0, 16);
  }

  private shownText(name: 'host' | 'prog', text = ''): string {
    return String(this.shown(this.fates.ofName(name), text) ?? '');
  }

  private planFor(batch: Batch, row: number): Plan {
    const type = batch.typeOf(row);
    const { shape, host, scope } = type;
    const fateOf = this.fates.inEvent(type, Column.of(type, RESERVED.value).text(batch, row) || DEFAULT_VALUE_FIELD);
    const shownOf = (fields: Fields): Fields =>
      new Map(
        [...fields].flatMap(([name, value]) => {
          const shown = this.shown(fateOf(name), value);
          return shown === undefined ? [] : [[name, shown]];
        }),
      );
    const fates = shape.fields.map(({ name }) => fateOf(name));
    const fields = shape.fields.flatMap((field, i) =>
      fates[i] === 'drop' ? [] : fates[i] === 'hash' ? { ...field, type: 'string' as const } : field,
    );
    return {
      fates,
      type: {
        shape: { ...shape, fields, constants: shownOf(shape.constants) },
        host: this.shownText('host', host),
        scope: shownOf(scope),
      },
    };
  }
}
