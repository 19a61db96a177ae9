import type { EventType, Value } from './model.js';

const EVENTS_A_SHARED_TEXT = 16;

function doubled<Column extends Float64Array | Int32Array>(column: Column): Column {
  const wider = new (column.constructor as new (length: number) => Column)(2 * column.length + 8);
  wider.set(column);
  return wider;
}

/** Events of one stream, in columns, so that reading them makes no object for each. The columns run past `length`. */
export class Batch {
  length = 0;
  /** That of the frame which it came in. */
  age = 0;
  readonly types: EventType[] = [];
  typeIds: Int32Array;
  /** Whole microseconds since the epoch. */
  times: Float64Array;
  private firstCells: Int32Array;
  /** A number, or for a string its index in `texts`. */
  private cells: Float64Array;
  private cellCount = 0;
  private readonly texts: string[] = [];
  private readonly hugeIntegers = new Map<number, bigint>();

  constructor(
    readonly stream: string,
    /** That of the frame which it came in; -1 for text. */
    readonly sequence = -1,
    expectedEvents = 0,
    expectedCells = 2 * expectedEvents,
  ) {
    // One allocation for all, since a frame may hold very few events.
    const memory = new ArrayBuffer(16 * expectedEvents + 8 * expectedCells);
    this.times = new Float64Array(memory, 0, expectedEvents);
    this.typeIds = new Int32Array(memory, 8 * expectedEvents, expectedEvents);
    this.firstCells = new Int32Array(memory, 12 * expectedEvents, expectedEvents);
    this.cells = new Float64Array(memory, 16 * expectedEvents, expectedCells);
  }

  /** Of one that another thread has sent. Texts that many events share are interned, so that they compare by address. */
  static fromCopy(copy: Batch): Batch {
    const batch = Object.assign(new Batch(''), copy);
    const { texts } = batch;
    if (texts.length * EVENTS_A_SHARED_TEXT > batch.length) return batch;
    // V8 interns the names of properties.
    for (let i = 0; i < texts.length; i++) [texts[i]] = Object.keys({ __proto__: null, [texts[i]]: 0 });
    return batch;
  }

  get textCount(): number {
    return this.texts.length;
  }

  addType(type: EventType): number {
    return this.types.push(type) - 1;
  }

  /** Begins an event; one `addValue` for each field of its shape must follow. */
  addEvent(typeId: number, time: number): void {
    const row = this.length++;
    if (row === this.times.length) this.grow();
    this.typeIds[row] = typeId;
    this.times[row] = time;
    this.firstCells[row] = this.cellCount;
  }

  addNumber(value: number): void {
    if (this.cellCount === this.cells.length) this.cells = doubled(this.cells);
    this.cells[this.cellCount++] = value;
  }

  addValue(value: Value): void {
    if (typeof value === 'bigint') this.hugeIntegers.set(this.cellCount, value);
    this.addNumber(typeof value === 'string' ? this.texts.push(value) - 1 : Number(value));
  }

  /** Returns the number that stands for it in a field, for text that many events share. */
  addText(text: string): number {
    return this.texts.push(text) - 1;
  }

  typeOf(row: number): EventType {
    return this.types[this.typeIds[row]];
  }

  /** For a field that is known not to be a string. */
  number(row: number, field: number): number {
    return this.cells[this.firstCells[row] + field];
  }

  /** For a field that is known to be a string. */
  text(row: number, field: number): string {
    return this.texts[this.cells[this.firstCells[row] + field]];
  }

  setNumber(row: number, field: number, value: number): void {
    this.cells[this.firstCells[row] + field] = value;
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

  private grow(): void {
    this.typeIds = doubled(this.typeIds);
    this.times = doubled(this.times);
    this.firstCells = doubled(this.firstCells);
  }
}

/** Rows `from` up to, but not including, `to`. */
export interface Rows {
  readonly batch: Batch;
  readonly from: number;
  readonly to: number;
}
