import { createHash, createHmac } from 'node:crypto';
import { BatchEncoder, valuesOf } from '../../events/batch-encoder.js';
import type { Batch } from '../../events/batch.js';
import { FrameKind, HEADER_BYTES, jsonFrame, MAX_FRAME_BYTES, sealFrame, type Frame } from '../../events/frame.js';
import type { EventType, Fields, Value } from '../../events/model.js';
import { matchesPattern } from '../../events/patterns.js';
import { helloSchema } from '../sources.js';
import { messageIn } from './protocol.js';

export interface Hiding {
  /** Names of fields, or prefixes that end in `*`. */
  readonly drop: readonly string[];
  readonly hash: readonly string[];
  /** Without a secret, anyone could hash a list of user names and compare. */
  readonly key: string;
}

export const derivedStream = (...parts: (string | number)[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);

/** Writes frames anew without the fields that a site keeps to itself. */
export class Veil {
  private frames: Buffer[] = [];
  private readonly encoder = new BatchEncoder((frame) => this.frames.push(frame), MAX_FRAME_BYTES);

  constructor(private readonly hiding: Hiding) {}

  get isClear(): boolean {
    return this.hiding.drop.length + this.hiding.hash.length === 0;
  }

  /** The rows keep their stream and sequence, so that they are known if they are sent again. With none left, the frame is empty. */
  frameOf(batch: Batch, rows: readonly number[], stream = batch.stream, sequence = batch.sequence): Buffer[] {
    const types = new Map<EventType, EventType>();
    for (const row of rows) {
      const type = batch.typeOf(row);
      if (!types.has(type)) types.set(type, this.typeOf(type));
      const values = valuesOf(batch, row).flatMap((value, i) => this.shown(type.shape.fields[i].name, value) ?? []);
      this.encoder.write(types.get(type) as EventType, batch.times[row], values);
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
    const [host, prog] = (['host', 'prog'] as const).map((name) => String(this.shown(name, hello?.[name] ?? '') ?? ''));
    return jsonFrame(FrameKind.hello, { ...hello, host, prog }, frame.stream);
  }

  private fateOf(name: string): 'drop' | 'hash' | undefined {
    return name.startsWith('gl.')
      ? undefined
      : (['drop', 'hash'] as const).find((fate) => this.hiding[fate].some((pattern) => matchesPattern(pattern, name)));
  }

  private shown(name: string, value: Value): Value | undefined {
    const fate = this.fateOf(name);
    if (fate !== 'hash') return fate ? undefined : value;
    return value === '' ? '' : createHmac('sha256', this.hiding.key).update(String(value)).digest('hex').slice(0, 16);
  }

  private typeOf({ shape, host, scope }: EventType): EventType {
    const shownOf = (fields: Fields): Fields =>
      new Map(
        [...fields].flatMap(([name, value]) =>
          this.fateOf(name) === 'drop' ? [] : [[name, this.shown(name, value) as Value]],
        ),
      );
    const fields = shape.fields.flatMap((field) => {
      const fate = this.fateOf(field.name);
      return fate === 'drop' ? [] : fate === 'hash' ? { ...field, type: 'string' as const } : field;
    });
    return {
      shape: { ...shape, fields, constants: shownOf(shape.constants) },
      host: String(this.shown('host', host) ?? ''),
      scope: shownOf(scope),
    };
  }
}
