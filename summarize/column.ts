import type { Batch } from '../events/batch.js';
import { constantOf, MAX_VALUE, toNumber, type EventType, type Shape, type Value } from '../events/model.js';

const knownIndexes = new WeakMap<Shape, ReadonlyMap<string, number>>();

/** The place of each of a shape's fields, by name. */
export function indexesOf(shape: Shape): ReadonlyMap<string, number> {
  let indexes = knownIndexes.get(shape);
  if (!indexes) knownIndexes.set(shape, (indexes = new Map(shape.fields.map(({ name }, index) => [name, index]))));
  return indexes;
}

/** Where one field is found for one type of event: in each event, among the constants, or nowhere. */
export class Column {
  private static readonly ABSENT = new Column(-1, false, undefined);

  readonly exists: boolean;
  private readonly constantNumber: number;
  private readonly constantText: string;

  private constructor(
    readonly index: number,
    readonly numeric: boolean,
    private readonly constant: Value | undefined,
  ) {
    this.exists = index >= 0 || constant !== undefined;
    this.constantNumber = toNumber(constant);
    this.constantText = String(constant ?? '');
  }

  static of(type: EventType, name: string): Column {
    const index = indexesOf(type.shape).get(name);
    if (index !== undefined) return new Column(index, type.shape.fields[index].type !== 'string', undefined);
    const constant = constantOf(type, name);
    return constant === undefined ? Column.ABSENT : new Column(-1, false, constant);
  }

  value(batch: Batch, row: number): Value | undefined {
    return this.index < 0 ? this.constant : batch.value(row, this.index);
  }

  text(batch: Batch, row: number): string {
    if (this.index < 0) return this.constantText;
    return this.numeric ? String(batch.value(row, this.index)) : batch.text(row, this.index);
  }

  /** NaN if there is none, or it is too large to reckon with. */
  number(batch: Batch, row: number): number {
    let number = this.constantNumber;
    if (this.numeric) number = batch.number(row, this.index);
    else if (this.index >= 0) number = toNumber(batch.value(row, this.index));
    return Math.abs(number) <= MAX_VALUE ? number : NaN;
  }
}
