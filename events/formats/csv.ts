// A table with a header, and an event a row.
import type { Value } from '../model.js';
import { noteUnclearUnit } from './amounts.js';
import { isOfTime, meaningOf, type Role } from './columns.js';
import { BadLine, type Context, type LineParser, type Outcome, type TextFormat } from './format.js';
import { saysFailed } from './outcome.js';
import { fieldValue } from './pairs.js';
import { eventOfRecord } from './record.js';
import { isMissing, Table } from './table.js';

/** These are read as the mapping sees fit, with the file's decimal mark. */
const LEFT_AS_TEXT = ['duration', 'bytes', 'value', 'host', 'prog', 'file', 'user', 'dest', 'event'];

const has = (record: ReadonlyMap<string, Value>, ...roles: Role[]): boolean =>
  [...record.keys()].some((key) => roles.some((role) => meaningOf(key)?.role === role));

class Rows implements LineParser {
  header: string | undefined;
  private table: Table | undefined;
  private columns: { key: string; isText: boolean }[] = [];

  /** The column that makes every row a span. */
  private duration: string | undefined;
  private usualName = '';
  /** If so, a row with a start and no end is still running. */
  private hasEnds = false;

  constructor(private readonly context: Context) {}

  continues(row: string): boolean {
    return this.table?.continues(row) ?? false;
  }

  /** A file's name or a ticket's number may begin with `#`, and writers do not quote that. */
  claimsComment(line: string): boolean {
    const { table } = this;
    const cells = table && /^#\S/.test(line) ? table.cells(line) : [];
    if (!table || cells instanceof BadLine) return false;
    const times = table.names.flatMap((name, i) => (isOfTime(meaningOf(name)) ? i : []));
    const isRow = times[0] > 0 && /\d[:/.-]\d|\d{9}/.test(cells[times[0]] ?? '');
    if (isRow)
      this.context.assume('rows whose first cell begins with # were read as rows; a comment has a space after it');
    return isRow;
  }

  parse(row: string): Outcome {
    const { table, context } = this;
    // A header comes again where files were joined, and what stands above the first is a title.
    const headed = table && /\d[:/.-]\d|\d{9}/.test(row) ? undefined : Table.headedBy(row);
    if (headed) return this.begin(headed, row);
    const cells = table?.cells(row) ?? [];
    if (cells instanceof BadLine) return cells;
    if (cells.length === 0) return undefined;
    const record = new Map<string, Value>();
    cells.forEach((cell, i) => {
      const { key, isText } = this.columns[i];
      if (key !== '' && !isMissing(cell))
        record.set(key, isText ? cell : context.numbers.withComma(cell) || fieldValue(key, cell));
    });
    const { duration } = this;
    // A transfer that failed at once may have none, and still counts.
    if (duration !== undefined && !record.has(duration)) {
      context.assume(`rows with no ${duration} were counted as taking no time`);
      record.set(duration, '0s');
    }
    const isOpen = this.hasEnds && !has(record, 'end', 'endDate') && has(record, 'start', 'startDate');
    const failed =
      isOpen && [...record].some(([key, value]) => meaningOf(key)?.role === 'status' && saysFailed(String(value)));
    // Its own time is not its end.
    if (isOpen)
      for (const [key, value] of [...record])
        if (meaningOf(key)?.role === 'time') record.set(`stated.${key}`, value).delete(key);
    const event = eventOfRecord(failed ? record.set('seconds', 0) : record, context);
    if (event instanceof BadLine) return event;
    // Rows are named alike, whichever of their cells are empty.
    if (event.name === 'span' || (isOpen && event.name === 'log'))
      event.name = has(record, 'event') ? event.name : this.usualName;
    if (isOpen && !failed) event.name += '.start';
    return event;
  }

  private begin(table: Table, header: string): undefined {
    this.header = header;
    this.table = table;
    this.context.numbers.suspectsCommas = table.separator === ';';
    this.columns = table.names.map((name) => ({
      key: name.toLowerCase().replace(/\s+/g, '_'),
      isText: isOfTime(meaningOf(name)) || LEFT_AS_TEXT.includes(meaningOf(name)?.role ?? ''),
    }));
    const roles = table.names.map((name) => meaningOf(name)?.role);
    noteUnclearUnit(table.names[roles.indexOf('bytes')] ?? '', this.context);
    this.usualName = roles.includes('bytes') || roles.includes('file') ? 'transfer' : 'span';
    this.hasEnds = !roles.includes('duration') && (roles.includes('end') || roles.includes('endDate'));
    const isOfSpans =
      !roles.includes('event') &&
      !roles.includes('start') &&
      !roles.includes('startDate') &&
      roles.lastIndexOf('duration') === roles.indexOf('duration');
    this.duration = isOfSpans ? this.columns[roles.indexOf('duration')]?.key : undefined;
    return undefined;
  }
}

export const csv: TextFormat = {
  name: 'csv',
  recognises: (line) => Table.headedBy(line) !== undefined,
  open: (context) => new Rows(context),
};
