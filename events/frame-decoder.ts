import { Batch } from './batch.js';
import { errorCode, InputError } from './errors.js';
import { FORMAT_VERSION, NO_PARENT, Tag, type Frame } from './frame.js';
import {
  FIELD_TYPES,
  LEVELS,
  MAX_FIELDS,
  NO_FIELDS,
  ownFieldName,
  type Field,
  type Fields,
  type FieldType,
  type Shape,
  type Value,
} from './model.js';

/** The events of one frame. Throws an InputError if its payload breaks the format. */
export function decodeFrame(frame: Frame): Batch {
  if (frame.version !== FORMAT_VERSION) {
    throw new InputError(
      `it is in format version ${frame.version}, and this release reads ${FORMAT_VERSION}; upgrade gridlog`,
    );
  }
  try {
    return new Decoder(frame).run();
  } catch (error) {
    const cutShort = (error as Error).name === 'RangeError' || errorCode(error) === 'ERR_OUT_OF_RANGE';
    throw cutShort ? new InputError('its last record is cut short') : error;
  }
}

/** Constants travel once, but each event and child scope holds them: unbounded, one frame could fill memory. */
const MAX_INHERITED_FIELDS = 2_000_000;
/** The bytes of payload for each event and cell. A frame that is far from full is mostly summaries and their declarations. */
const USUAL_BYTES = { full: { event: 14, cell: 7 }, small: { event: 256, cell: 20 } };
const SMALL_BYTES = 32 * 1024;
const MAX_KNOWN_SHAPES = 4096;
const MAX_KNOWN_SHAPE_BYTES = 4096;
// Every frame declares its shapes anew. Giving them one identity lets readers keep what they work out about each.
const knownShapes = new Map<string, Shape>();

function declared<T>(list: readonly T[], index: number, what: string): T {
  if (index >= list.length) throw new InputError(`it uses ${what} ${index}, which is not declared`);
  return list[index];
}

/** What reading the events of one type takes. */
interface Layout {
  /** For each field, the place of its type in FIELD_TYPES. */
  readonly codes: readonly number[];
  readonly constants: number;
}

const [INT32, INT64, FLOAT32, FLOAT64] = FIELD_TYPES.keys();
const knownCodes = new WeakMap<Shape, number[]>();

function codesOf(shape: Shape): number[] {
  if (!knownCodes.has(shape))
    knownCodes.set(
      shape,
      shape.fields.map(({ type }) => FIELD_TYPES.indexOf(type)),
    );
  return knownCodes.get(shape) as number[];
}

class Decoder {
  private readonly bytes: Buffer;
  private readonly view: DataView;
  private readonly batch: Batch;
  private readonly shapes: Shape[] = [];
  private readonly scopes: Fields[] = [];
  private at = 0;
  private inherited = 0;
  /** The time from which events count. */
  private base = NaN;
  private readonly layouts: Layout[] = [];

  constructor({ payload, stream, sequence, age }: Frame) {
    this.bytes = payload;
    this.view = new DataView(payload.buffer, payload.byteOffset, payload.length);
    const { event, cell } = USUAL_BYTES[payload.length < SMALL_BYTES ? 'small' : 'full'];
    this.batch = new Batch(stream, sequence, Math.ceil(payload.length / event), Math.ceil(payload.length / cell));
    this.batch.age = age;
  }

  run(): Batch {
    const host = this.string();
    while (this.at < this.bytes.length) {
      const tag = this.uint16();
      if (tag >= Tag.firstEvent) this.event(tag - Tag.firstEvent);
      else if (tag === Tag.time) this.base = Number(this.int64());
      else if (tag === Tag.shape) this.shapes.push(this.shape());
      else if (tag === Tag.scope) this.scopes.push(this.scope());
      else if (tag === Tag.type) {
        const shape = declared(this.shapes, this.uint16(), 'shape');
        const scope = declared(this.scopes, this.uint16(), 'scope');
        this.batch.addType({ shape, host, scope });
        this.layouts.push({ codes: codesOf(shape), constants: scope.size + shape.constants.size });
      } else throw new InputError(`it holds a record with the unknown tag ${tag}`);
      if (this.inherited > MAX_INHERITED_FIELDS)
        throw new InputError(`its events and scopes inherit more than ${MAX_INHERITED_FIELDS} constant fields`);
    }
    return this.batch;
  }

  private event(typeId: number): void {
    const { batch, view } = this;
    const { codes, constants } = declared(this.layouts, typeId, 'type');
    this.inherited += constants;
    const time = this.base + view.getInt32(this.take(4), true);
    if (!(Math.abs(time) <= Number.MAX_SAFE_INTEGER)) throw new InputError('it holds an event with no valid time');
    batch.addEvent(typeId, time);
    for (let i = 0; i < codes.length; i++) {
      const code = codes[i];
      if (code === INT32) batch.addNumber(view.getInt32(this.take(4), true));
      else if (code === FLOAT32) batch.addNumber(view.getFloat32(this.take(4), true));
      else if (code === FLOAT64) batch.addNumber(view.getFloat64(this.take(8), true));
      else if (code !== INT64) batch.addValue(this.string());
      // Apart from the exact form, since a result that may be a bigint is boxed.
      else if (Math.abs(view.getInt32(this.at + 4, true)) < 2 ** 20) batch.addNumber(this.roundedInt64(this.take(8)));
      else batch.addValue(this.int64());
    }
  }

  private shape(): Shape {
    const size = this.uint16();
    const end = this.at + size;
    const key = this.bytes.toString('latin1', this.at, end);
    let shape = key.length === size ? knownShapes.get(key) : undefined;
    if (shape) {
      this.at = end;
      return shape;
    }
    const name = this.string();
    const level = declared(LEVELS, this.view.getUint8(this.take(1)), 'level');
    const constants = this.constants(NO_FIELDS);
    shape = { name, level, constants, fields: Array.from({ length: this.fieldCount() }, () => this.field()) };
    if (this.at !== end) throw new InputError('a shape in it is not of the size that it gives');
    if (knownShapes.size >= MAX_KNOWN_SHAPES) knownShapes.clear();
    if (size <= MAX_KNOWN_SHAPE_BYTES) knownShapes.set(key, shape);
    return shape;
  }

  private scope(): Fields {
    const parent = this.uint16();
    return this.constants(parent === NO_PARENT ? NO_FIELDS : declared(this.scopes, parent, 'scope'));
  }

  private constants(inherited: Fields): Fields {
    const constants = new Map(inherited);
    this.inherited += inherited.size;
    for (let left = this.fieldCount(); left > 0; left--) {
      const { name, type } = this.field();
      constants.set(name, this.value(type));
    }
    if (constants.size > MAX_FIELDS) throw new InputError(`it has more than ${MAX_FIELDS} constant fields in a scope`);
    return constants;
  }

  private fieldCount(): number {
    const count = this.uint16();
    if (count > MAX_FIELDS) throw new InputError(`it declares ${count} fields, and the limit is ${MAX_FIELDS}`);
    return count;
  }

  private field(): Field {
    const name = ownFieldName(this.string());
    return { name, type: declared(FIELD_TYPES, this.view.getUint8(this.take(1)), 'field type') };
  }

  private value(type: FieldType): Value {
    switch (type) {
      case 'int32':
        return this.view.getInt32(this.take(4), true);
      case 'int64':
        return this.int64();
      case 'float32':
        return this.view.getFloat32(this.take(4), true);
      case 'float64':
        return this.view.getFloat64(this.take(8), true);
      case 'string':
        return this.string();
    }
  }

  private int64(): number | bigint {
    const at = this.take(8);
    const number = this.roundedInt64(at);
    return Number.isSafeInteger(number) ? number : this.view.getBigInt64(at, true);
  }

  private roundedInt64(at: number): number {
    return this.view.getInt32(at + 4, true) * 2 ** 32 + this.view.getUint32(at, true);
  }

  private string(): string {
    const at = this.take(this.uint16());
    if (this.at > this.bytes.length) throw new RangeError();
    return this.bytes.toString('utf8', at, this.at);
  }

  private uint16(): number {
    return this.view.getUint16(this.take(2), true);
  }

  private take(size: number): number {
    const { at } = this;
    this.at = at + size;
    return at;
  }
}
