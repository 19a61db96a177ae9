import { Batch } from './batch.js';
import { NO_FIELDS, typeOfValue, type Level, type Shape, type Value } from './model.js';

/** One event as a text format parses it. */
export interface ParsedEvent {
  time: number;
  name: string;
  level: Level;
  host: string;
  prog: string;
  keys: string[];
  values: Value[];
}

const MAX_KNOWN_NAMES = 4096;
const MAX_SHAPES_FOR_A_NAME = 16;

/** Turns parsed lines into batches, reusing the shapes that it has seen. */
export class BatchBuilder {
  private batch: Batch;
  private readonly shapes = new Map<string, Shape[]>();
  private readonly typeIds = new Map<Shape, Map<string, number>>();

  constructor(private readonly stream: string) {
    this.batch = new Batch(stream);
  }

  get length(): number {
    return this.batch.length;
  }

  add(event: ParsedEvent): void {
    this.batch.addEvent(this.typeId(this.shapeOf(event), event), event.time);
    for (const value of event.values) this.batch.addValue(value);
  }

  take(): Batch {
    const { batch } = this;
    this.batch = new Batch(this.stream);
    this.typeIds.clear();
    if (this.shapes.size > MAX_KNOWN_NAMES) this.shapes.clear();
    return batch;
  }

  private shapeOf({ name, level, keys, values }: ParsedEvent): Shape {
    let known = this.shapes.get(name);
    if (!known) this.shapes.set(name, (known = []));
    const found = known.find(
      (shape) =>
        shape.level === level &&
        shape.fields.length === keys.length &&
        shape.fields.every((field, i) => field.name === keys[i] && field.type === typeOfValue(values[i])),
    );
    if (found) return found;
    const fields = keys.map((key, i) => ({ name: key, type: typeOfValue(values[i]) }));
    if (known.unshift({ name, level, fields, constants: NO_FIELDS }) > MAX_SHAPES_FOR_A_NAME) known.pop();
    return known[0];
  }

  private typeId(shape: Shape, { host, prog }: ParsedEvent): number {
    let ids = this.typeIds.get(shape);
    if (!ids) this.typeIds.set(shape, (ids = new Map<string, number>()));
    const key = `${host}\n${prog}`;
    let id = ids.get(key);
    if (id === undefined) {
      id = this.batch.addType({ shape, host, scope: prog === '' ? NO_FIELDS : new Map([['prog', prog]]) });
      ids.set(key, id);
    }
    return id;
  }
}
