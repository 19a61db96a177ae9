import { WireShape } from '../events/frame-writer.js';
import { DEFAULT_VALUE_FIELD, RESERVED, type Field, type Level, type Shape, type Value } from '../events/model.js';
import { SECOND } from '../events/time.js';
import { SUMMARY_FIELDS, SUMMARY_SUFFIX } from '../summarize/summary-event.js';
import type { Channel } from './channel.js';

/** What an event of a span holds. Each combination of these has a shape of its own. */
export const Variant = {
  start: 0,
  end: 1,
  valued: 2,
  failed: 4,
  counted: 8,
  abandoned: 16,
  timed: 32,
  sized: 64,
} as const;

const NO_VALUE_FIELD = 'gl.none';

/** The shapes of one activity's events, shared by all children. */
export class SpanEvents {
  private readonly shapes: WireShape[] = [];
  private summaryShape?: { window: number; shape: WireShape };

  constructor(
    readonly channel: Channel,
    private readonly name: string,
    readonly level: Level,
    readonly valueField: string,
    readonly unit: string | undefined,
  ) {}

  shape(variant: number): WireShape {
    return (this.shapes[variant] ??= new WireShape(this.describe(variant)));
  }

  summary(window: number): WireShape {
    if (this.summaryShape?.window !== window) {
      const constants = new Map([[RESERVED.window, window / SECOND], ...this.valueConstants()]);
      const shape = new WireShape({
        name: this.name + SUMMARY_SUFFIX,
        level: this.level,
        constants,
        fields: SUMMARY_FIELDS,
      });
      this.summaryShape = { window, shape };
    }
    return this.summaryShape.shape;
  }

  /** The order of the fields is the one that `Spans` writes them in. */
  private describe(variant: number): Shape {
    const has = (flag: number): boolean => (variant & flag) !== 0;
    const fields: Field[] = [{ name: RESERVED.spanId, type: 'int64' }];
    if (has(Variant.valued)) fields.push({ name: this.valueField, type: 'float64' });
    if (has(Variant.failed)) fields.push({ name: 'error', type: 'string' });
    if (has(Variant.timed)) fields.push({ name: RESERVED.duration, type: 'float64' });
    const constants = new Map(has(Variant.valued) ? this.valueConstants() : []);
    // The size that its logger carries is not what it moved, so the end names a value that it does not have.
    if (has(Variant.sized)) constants.set(RESERVED.value, NO_VALUE_FIELD);
    if (has(Variant.abandoned)) constants.set(RESERVED.abandoned, 1);
    else if (has(Variant.end)) constants.set('status', has(Variant.failed) ? -1 : 0);
    if (has(Variant.counted)) constants.set(RESERVED.counted, 1);
    return { name: `${this.name}.${has(Variant.end) ? 'end' : 'start'}`, level: this.level, constants, fields };
  }

  private valueConstants(): [string, Value][] {
    const constants: [string, Value][] = [];
    const usual = this.valueField === DEFAULT_VALUE_FIELD;
    if (!usual) constants.push([RESERVED.value, this.valueField]);
    if (this.unit !== undefined && !(usual && this.unit === 'B')) constants.push([RESERVED.unit, this.unit]);
    return constants;
  }
}
