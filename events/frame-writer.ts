import { HEADER_BYTES, NO_PARENT, Tag } from './frame.js';
import type { Fields, Shape, Value } from './model.js';
import { ByteWriter, constantsBytes, FIELD_BYTES, shapeBytes } from './wire.js';

export const BUFFER_BYTES = 128 * 1024;
export const MAX_EVENT_BYTES = 64 * 1024 - 1;
/** For a shape, and again for a scope with its parents: with the largest event, they fit an empty buffer. */
export const MAX_DECLARATION_BYTES = 30 * 1024;
/** An event's tag and time. */
export const EVENT_HEAD_BYTES = 6;

const TIME_RECORD_BYTES = 10;
const TYPE_RECORD_BYTES = 6;

// Each declaration remembers the frame that it was last written to, so it belongs to one writer.

export class WireShape {
  frame = 0;
  index = 0;
  readonly bytes: Buffer;
  /** The size of one event, less the text of its strings. */
  readonly eventBytes: number;

  constructor(readonly shape: Shape) {
    const size = shapeBytes(shape);
    const record = new ByteWriter(4 + size);
    record.uint16(Tag.shape);
    record.uint16(size);
    record.shape(shape);
    this.bytes = record.bytes;
    this.eventBytes = shape.fields.reduce((sum, { type }) => sum + FIELD_BYTES[type], EVENT_HEAD_BYTES);
  }
}

export class WireScope {
  frame = 0;
  index = 0;
  /** With its parents. */
  readonly size: number;

  constructor(
    readonly constants: Fields,
    readonly parent?: WireScope,
  ) {
    this.size = 4 + constantsBytes(constants) + (parent?.size ?? 0);
  }
}

export class WireType {
  frame = 0;
  tag = 0;

  constructor(
    readonly shape: WireShape,
    readonly scope: WireScope,
  ) {}
}

/** Takes a frame whose header is still blank. The bytes are valid only during the call. */
export type FrameHandler = (frame: Buffer, events: number) => void;

/** Packs events into frames, declaring in each frame the shapes, scopes and types that it uses. */
export class FrameWriter extends ByteWriter {
  /** That of the next event, unless `begin` is given a clock. As an argument it would be boxed. */
  time = 0;
  events = 0;
  private frame = 1;
  /** The time from which events count. NaN until the frame has one, so that no offset fits. */
  private base = NaN;
  private firstRecord = 0;
  private shapes = 0;
  private scopes = 0;
  private types = 0;

  constructor(
    host: string,
    private readonly onFrame: FrameHandler,
    private readonly capacity = BUFFER_BYTES,
  ) {
    super(capacity);
    this.moveTo(host);
  }

  /** Ends the frame, since each holds one host's events. */
  moveTo(host: string): void {
    this.flush();
    this.at = HEADER_BYTES;
    this.value('string', host.slice(0, 255));
    this.firstRecord = this.at;
  }

  /**
   * Writes the head of an event of `size` bytes, and returns where its fields go. It is in one piece on purpose:
   * being too large to inline keeps its callers small enough to be inlined into the service's code.
   */
  begin(type: WireType, size: number, clock?: { now(): number }): number {
    const time = clock ? clock.now() : this.time;
    let offset = time - this.base;
    if (type.frame !== this.frame || this.at + size > this.capacity || (offset | 0) !== offset) {
      const { shape, scope } = type;
      const declarations = type.frame === this.frame ? 0 : shape.bytes.length + scope.size + TYPE_RECORD_BYTES;
      if (this.at + declarations + TIME_RECORD_BYTES + size > this.capacity) this.flush();
      if (!(Math.abs(time - this.base) < 2 ** 31)) {
        this.uint16(Tag.time);
        this.value('int64', (this.base = time));
      }
      offset = time - this.base;
      if (shape.frame !== this.frame) {
        this.bytes.set(shape.bytes, this.at);
        this.at += shape.bytes.length;
        shape.frame = this.frame;
        shape.index = this.shapes++;
      }
      if (type.frame !== this.frame) {
        this.declareScope(scope);
        this.uint16(Tag.type);
        this.uint16(shape.index);
        this.uint16(scope.index);
        type.frame = this.frame;
        type.tag = Tag.firstEvent + this.types++;
      }
    }
    const { at, view } = this;
    view.setUint16(at, type.tag, true);
    view.setInt32(at + 2, offset, true);
    this.at = at + size;
    this.events++;
    return at + EVENT_HEAD_BYTES;
  }

  /** Writes any event, given one value of the right type for each field. False if it is too large. */
  write(type: WireType, time: number, values: readonly Value[]): boolean {
    const { fields } = type.shape.shape;
    let size = type.shape.eventBytes;
    for (const value of values) if (typeof value === 'string') size += Buffer.byteLength(value);
    if (size > MAX_EVENT_BYTES) return false;
    this.time = time;
    this.at = this.begin(type, size);
    for (let i = 0; i < fields.length; i++) this.value(fields[i].type, values[i]);
    return true;
  }

  flush(): void {
    const { at, events } = this;
    if (events === 0) return;
    this.at = this.firstRecord;
    this.frame++;
    this.base = NaN;
    this.events = this.shapes = this.scopes = this.types = 0;
    this.onFrame(this.bytes.subarray(0, at), events);
  }

  private declareScope(scope: WireScope): void {
    if (scope.frame === this.frame) return;
    if (scope.parent) this.declareScope(scope.parent);
    this.uint16(Tag.scope);
    this.uint16(scope.parent?.index ?? NO_PARENT);
    this.constants(scope.constants);
    scope.frame = this.frame;
    scope.index = this.scopes++;
  }
}
