import type { Batch } from '../events/batch.js';
import { READING_KINDS, RESERVED, type Fields, type ReadingKind } from '../events/model.js';
import { Column } from './column.js';
import type { EventReader } from './event-reader.js';

const FIGURES = new Set(['value', 'increase', 'threshold']);

/** What the events of one type hold if they are readings of a counter, a gauge or a discrete value. */
export class SampleReader {
  readonly value: Column;
  private readonly increase: Column;
  private readonly kindName: Column;

  constructor(private readonly reader: EventReader) {
    this.value = Column.of(reader.type, 'value');
    this.increase = Column.of(reader.type, 'increase');
    this.kindName = Column.of(reader.type, RESERVED.kind);
  }

  /** A logger declares its gauges and counters, and they end with it. A script or a log names the kind each time. */
  get ofProcess(): boolean {
    return this.kindName.index < 0;
  }

  kind(batch: Batch, row: number): ReadingKind | undefined {
    const name = this.kindName.text(batch, row);
    return READING_KINDS.find((kind) => kind === name);
  }

  /** NaN if it gives none that a counter could have. */
  increaseOf(batch: Batch, row: number): number {
    const increase = this.increase.number(batch, row);
    return increase >= 0 ? increase : NaN;
  }

  /** Its constants and its texts, such as `disk=sda`. A number that comes with each reading names no reporter. */
  fields(batch: Batch, row: number): Fields {
    const { scope } = this.reader.type;
    const all = [...this.reader.details(batch, row)];
    return new Map(all.filter(([name, value]) => !FIGURES.has(name) && (typeof value === 'string' || scope.has(name))));
  }
}
