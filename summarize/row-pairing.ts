// Most of the library's spans end a few rows after they start. Such a start is only noted by its row, and becomes an
// open span if anything else could see it. The results are the same as if each had been opened at once.
import type { Batch } from '../events/batch.js';
import { NO_FIELDS } from '../events/model.js';
import type { OpenGroup, Start } from './open-group.js';
import type { Pairing } from './pairing.js';
import type { Source } from './source.js';

const MAX_NOTED = 32;

/** What an end needs of its start. If `busyIn` is set, it is the whole of that. */
export type Opened = Start | (Pick<Start, 'time' | 'fields' | 'toldAs'> & { readonly busyIn: undefined });

/** Pairs the starts and ends in the rows of a batch. */
export class RowPairing {
  // The noted starts, in order of arrival. All came after those that are open.
  private count = 0;
  private readonly sources = new Array<Source>(MAX_NOTED);
  private readonly groups = new Array<OpenGroup>(MAX_NOTED);
  private readonly rows = new Int32Array(MAX_NOTED);
  private readonly numbers = new Float64Array(MAX_NOTED);
  private readonly found = { time: 0.5, fields: NO_FIELDS, busyIn: undefined, toldAs: undefined };

  constructor(private readonly pairing: Pairing) {}

  /** Returns the start that had to make room for this one, if any. */
  start(source: Source, batch: Batch, row: number): Start | undefined {
    const { pairing } = this;
    const number = source.reader.spanNumber(batch, row);
    const canNote = !Number.isNaN(number) && pairing.size + this.count < pairing.limit;
    if (!canNote || this.count === MAX_NOTED) this.settle(batch);
    if (!canNote) return this.open(source, batch, row);
    const at = this.count++;
    this.sources[at] = source;
    this.groups[at] = this.groupOf(source, batch, row);
    this.rows[at] = row;
    this.numbers[at] = number;
    return undefined;
  }

  /** The start that an end belongs to, which is valid until the next call. */
  end(source: Source, batch: Batch, row: number): Opened | undefined {
    const { numbers, count } = this;
    const group = this.groupOf(source, batch, row);
    const number = source.reader.spanNumber(batch, row);
    let at = -1;
    let matches = 0;
    for (let i = 0; i < count; i++) if (numbers[i] === number && matches++ === 0) at = i;

    const isOpen = group.size > 0 && !Number.isNaN(number) && group.hasNumber(number);
    if (matches === 1 && !isOpen && this.groups[at] === group) return this.take(at, batch);
    if (matches > 0 || !isOpen) this.settle(batch);
    return this.close(source, group, batch, row);
  }

  private close(source: Source, group: OpenGroup, batch: Batch, row: number): Start | undefined {
    return this.pairing.close(group.retired ? this.groupOf(source, batch, row) : group, source.reader.ids(batch, row));
  }

  /** Opens the starts that are only noted. Call it before leaving a batch. */
  settle(batch: Batch): void {
    for (let at = 0; at < this.count; at++) this.open(this.sources[at], batch, this.rows[at]);
    this.count = 0;
  }

  private take(at: number, batch: Batch): Opened {
    const { sources, groups, rows, numbers, found } = this;
    found.time = batch.times[rows[at]];
    found.fields = sources[at].reader.details(batch, rows[at]);
    for (let i = at, last = --this.count; i < last; i++) {
      sources[i] = sources[i + 1];
      groups[i] = groups[i + 1];
      rows[i] = rows[i + 1];
      numbers[i] = numbers[i + 1];
    }
    return found;
  }

  private groupOf(source: Source, batch: Batch, row: number): OpenGroup {
    const { reader, group } = source;
    return group && !group.retired && reader.guid.index < 0 ? group : this.findGroup(source, batch, row);
  }

  private findGroup(source: Source, batch: Batch, row: number): OpenGroup {
    const { reader, group } = source;
    return (source.group = this.pairing.groupOf(
      reader.type.host,
      reader.activity,
      reader.guid.text(batch, row),
      group,
    ));
  }

  private open(source: Source, batch: Batch, row: number): Start | undefined {
    const { reader } = source;
    const { idNames, idValues } = reader.ids(batch, row);
    const group = this.groupOf(source, batch, row);
    const time = batch.times[row];
    return this.pairing.open(group, {
      host: reader.type.host,
      activity: reader.activity,
      guid: group.guid,
      prog: reader.prog.text(batch, row),
      time,
      idNames,
      idValues,
      fields: reader.details(batch, row),
      counted: reader.counted.exists,
      stream: batch.stream,
      busyTo: time,
      busyIn: undefined,
      watch: undefined,
      toldAs: undefined,
    });
  }
}
