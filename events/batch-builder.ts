import { Batch } from './batch.js';
import { NO_FIELDS, typeOfValue, type Level, type Shape, type Value } from './model.js';

/** One event as a text format parses it. */
export interface ParsedEvent {
  /** NaN if its line gives none. */
  time: number;
  name: string;
  level: Level;
  host: string;
  prog: string;
  fields: Map<string, Value>;
  /** Its line, if the parser has held it back past that. */
  source?: string;
}

const MAX_KNOWN_NAMES = 4096;
const MAX_SHAPES_FOR_A_NAME = 16;

/** Turns parsed lines into batches, reusing the shapes that it has seen. */
export class BatchBuilder {
  batch: Batch;
  /** How many batches it has made. */
  taken = 0;
  private readonly shapes = new Map<string, Shape[]>();
  private readonly typeIds = new Map<Shape, Map<string, number>>();

  constructor(private readonly stream: string) {
    this.batch = new Batch(stream);
  }

  add(event: ParsedEvent): void {
    this.batch.addEvent(this.typeId(this.shapeOf(event), event.host, event.prog), event.time);
    for (const value of event.fields.values()) this.batch.addValue(value);
  }

  take(): Batch {
    const { batch } = this;
    this.batch = new Batch(this.stream, -1, batch.length + (batch.length >> 3));
    this.taken++;
    this.typeIds.clear();
    if (this.shapes.size > MAX_KNOWN_NAMES) this.shapes.clear();
    return batch;
  }

  private shapeOf({ name, level, fields: given }: ParsedEvent): Shape {
    const [keys, values] = [[...given.keys()], [...given.values()]];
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

  typeId(shape: Shape, host: string, prog: string): number {
    let ids = this.typeIds.get(shape);
    if (!ids) this.typeIds.set(shape, (ids = new Map<string, number>()));
    const key = prog === '' && !host.includes('\n') ? host : `${host.length}\n${host}${prog}`;
    let id = ids.get(key);
    if (id === undefined) {
      id = this.batch.addType({ shape, host, scope: prog === '' ? NO_FIELDS : new Map([['prog', prog]]) });
      ids.set(key, id);
    }
    return id;
  }
}
