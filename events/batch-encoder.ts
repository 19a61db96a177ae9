import type { Batch } from './batch.js';
import { BUFFER_BYTES, FrameWriter, MAX_DECLARATION_BYTES, WireScope, WireShape, WireType } from './frame-writer.js';
import { FrameKind, newStreamId, sealFrame } from './frame.js';
import type { EventType, Fields, Shape, Value } from './model.js';
import { constantsBytes, shapeBytes } from './wire.js';

const MAX_STREAMS = 50_000;

export function valuesOf(batch: Batch, row: number): Value[] {
  return batch.typeOf(row).shape.fields.map((_, field) => batch.value(row, field));
}

/** Writes events that have been read as frames again. A frame ends where the host changes. */
export class BatchEncoder {
  private readonly writer: FrameWriter;
  private host = '';
  private readonly shapes = new WeakMap<Shape, WireShape>();
  private readonly scopes = new WeakMap<Fields, WireScope>();
  private readonly types = new WeakMap<EventType, WireType>();

  /** The frames that it hands on are not sealed yet. */
  constructor(onFrame: (frame: Buffer, host: string) => void, capacity = BUFFER_BYTES) {
    this.writer = new FrameWriter('', (frame) => onFrame(Buffer.from(frame), this.host), capacity);
  }

  /** False if the event is too large. */
  write(type: EventType, time: number, values: readonly Value[]): boolean {
    const wire = this.types.get(type) ?? this.declare(type);
    if (!wire) return false;
    if (type.host !== this.host) {
      this.writer.moveTo(type.host);
      this.host = type.host;
    }
    return this.writer.write(wire, time, values);
  }

  flush(): void {
    this.writer.flush();
  }

  private declare(type: EventType): WireType | undefined {
    const { shape, scope } = type;
    if (Math.max(shapeBytes(shape), constantsBytes(scope)) > MAX_DECLARATION_BYTES) return undefined;
    if (!this.shapes.has(shape)) this.shapes.set(shape, new WireShape(shape));
    if (!this.scopes.has(scope)) this.scopes.set(scope, new WireScope(scope));
    const wire = new WireType(this.shapes.get(shape) as WireShape, this.scopes.get(scope) as WireScope);
    this.types.set(type, wire);
    return wire;
  }
}

/** Numbers and seals frames, in a stream for each key. */
export class Streams {
  private readonly all = new Map<string, { id: string; sequence: number }>();

  constructor(private readonly idOf: (key: string) => string = newStreamId) {}

  seal(frame: Buffer, key: string, age = 0): Buffer {
    if (this.all.size >= MAX_STREAMS && !this.all.has(key)) this.all.clear();
    const stream = this.all.get(key) ?? { id: this.idOf(key), sequence: 0 };
    this.all.set(key, stream);
    return sealFrame(frame, FrameKind.events, stream.id, stream.sequence++, age);
  }
}
