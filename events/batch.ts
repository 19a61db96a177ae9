import type { EventType, Value } from './model.js';

/** Events of one stream, in columns, so that reading them makes no object for each. */
export class Batch {
  readonly types: EventType[] = [];
  readonly typeIds: number[] = [];
  /** Whole microseconds since the epoch. */
  readonly times: number[] = [];
  private readonly firstCells: number[] = [];
  /** A number, or for a string its index in `texts`. */
  private readonly cells: number[] = [];
  private readonly texts: string[] = [];
  private readonly hugeIntegers = new Map<number, bigint>();

  constructor(readonly stream: string) {}

  get length(): number {
    return this.times.length;
  }

  addType(type: EventType): number {
    return this.types.push(type) - 1;
  }

  /** Begins an event; one `addValue` for each field of its shape must follow. */
  addEvent(typeId: number, time: number): void {
    this.typeIds.push(typeId);
    this.times.push(time);
    this.firstCells.push(this.cells.length);
  }

  addNumber(value: number): void {
    this.cells.push(value);
  }

  addValue(value: Value): void {
    if (typeof value === 'bigint') this.hugeIntegers.set(this.cells.length, value);
    this.cells.push(typeof value === 'string' ? this.texts.push(value) - 1 : Number(value));
  }

  typeOf(row: number): EventType {
    return this.types[this.typeIds[row]];
  }

  /** For a field that is known not to be a string. */
  number(row: number, field: number): number {
    return this.cells[this.firstCells[row] + field];
  }

  value(row: number, field: number): Value {
    const at = this.firstCells[row] + field;
    const cell = this.cells[at];
    if (this.typeOf(row).shape.fields[field].type === 'string') return this.texts[cell];
    return Math.abs(cell) > Number.MAX_SAFE_INTEGER ? (this.hugeIntegers.get(at) ?? cell) : cell;
  }

  /** Every field of one event, constants included. Not for hot paths. */
  fields(row: number): Map<string, Value> {
    const { shape, scope } = this.typeOf(row);
    const fields = new Map([...scope, ...shape.constants]);
    shape.fields.forEach(({ name }, field) => fields.set(name, this.value(row, field)));
    return fields;
  }
}

/** Rows `from` up to, but not including, `to`. */
export interface Rows {
  readonly batch: Batch;
  readonly from: number;
  readonly to: number;
}
