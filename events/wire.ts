// How values and declarations are laid out in a frame's payload.
import { FIELD_TYPES, LEVELS, typeOfValue, type Fields, type FieldType, type Shape, type Value } from './model.js';

/** A string's bytes come on top of its two for the length. */
export const FIELD_BYTES: Record<FieldType, number> = { int32: 4, int64: 8, float32: 4, float64: 8, string: 2 };

export function putInt64(view: DataView, at: number, value: number): void {
  view.setUint32(at, value, true);
  view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
}

const SHORT_TEXT = 24;

/** Returns where the string ends. The caller has made room for it. */
export function putString(bytes: Buffer, at: number, text: string): number {
  let size = 0;
  // For short ASCII a loop beats the call into the runtime.
  if (text.length <= SHORT_TEXT) {
    for (; size < text.length && text.charCodeAt(size) < 0x80; size++) bytes[at + 2 + size] = text.charCodeAt(size);
  }
  if (size < text.length) size = bytes.write(text, at + 2);
  bytes[at] = size;
  bytes[at + 1] = size >> 8;
  return at + 2 + size;
}

/** A buffer with both of the views that writing it takes. */
export class ByteWriter {
  readonly bytes: Buffer;
  readonly view: DataView;
  at = 0;

  constructor(capacity: number) {
    this.bytes = Buffer.alloc(capacity);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, capacity);
  }

  uint16(value: number): void {
    this.view.setUint16(this.at, value, true);
    this.at += 2;
  }

  value(type: FieldType, value: Value): void {
    const { view, at } = this;
    if (type === 'string') {
      this.at = putString(this.bytes, at, value as string);
      return;
    }
    if (type === 'int32') view.setInt32(at, value as number, true);
    else if (type === 'float32') view.setFloat32(at, value as number, true);
    else if (type === 'float64') view.setFloat64(at, value as number, true);
    else if (typeof value === 'bigint') view.setBigInt64(at, value, true);
    else putInt64(view, at, value as number);
    this.at = at + (type === 'int32' || type === 'float32' ? 4 : 8);
  }

  constants(constants: Fields): void {
    this.uint16(constants.size);
    for (const [name, value] of constants) {
      const type = typeOfValue(value);
      this.field(name, type);
      this.value(type, value);
    }
  }

  shape({ name, level, constants, fields }: Shape): void {
    this.value('string', name);
    this.bytes[this.at++] = LEVELS.indexOf(level);
    this.constants(constants);
    this.uint16(fields.length);
    for (const field of fields) this.field(field.name, field.type);
  }

  private field(name: string, type: FieldType): void {
    this.value('string', name);
    this.bytes[this.at++] = FIELD_TYPES.indexOf(type);
  }
}

export function constantsBytes(constants: Fields): number {
  let size = 2;
  for (const [name, value] of constants) {
    size += 3 + Buffer.byteLength(name) + (typeof value === 'string' ? 2 + Buffer.byteLength(value) : 8);
  }
  return size;
}

export function shapeBytes({ name, constants, fields }: Shape): number {
  const own = fields.reduce((size, field) => size + 3 + Buffer.byteLength(field.name), 2);
  return 3 + Buffer.byteLength(name) + constantsBytes(constants) + own;
}
