import { InputError } from '../events/errors.js';
import { meaningOf, type Role } from '../events/formats/columns.js';
import {
  BadLine,
  contextOf,
  type Context,
  type LineParser,
  type Outcome,
  type TextFormat,
} from '../events/formats/format.js';
import { timeIn } from '../events/formats/record-times.js';
import { isMissing, Table } from '../events/formats/table.js';
import type { Conventions } from '../events/spelling/conventions.js';
import { quoted } from '../events/text.js';
import { originOf, readBytes } from './bytes.js';
import { assumeIn } from './input-report.js';
import { LineSplitter, openText } from './lines.js';
import { TextReader } from './text-reader.js';

export interface Point {
  /** Both as they were written. */
  readonly timestamp: string;
  readonly text: string;
  /** NaN if there is none. */
  readonly value: number;
  /** In microseconds; NaN if it cannot be read. */
  readonly time: number;
  /** Why it has no value. */
  readonly problem?: string;
}

interface Columns {
  readonly table: Table;
  /** Two, if the date and the time of day are apart. */
  readonly time: number[];
  readonly value: number;
}

const TIME_COLUMNS: Role[][] = [
  ['date', 'time'],
  ['endDate', 'end'],
  ['startDate', 'start'],
];

function columnsOf(line: string): Columns | undefined {
  const table = Table.headedBy(line);
  if (!table) return undefined;
  const roles = table.names.map((name) => meaningOf(name)?.role);
  const placesOf = (wanted: readonly Role[]): number[] =>
    wanted.map((role) => roles.indexOf(role)).filter((at) => at >= 0);
  const time = TIME_COLUMNS.map(placesOf).find((places) => places.length > 0) as number[];
  // A date goes with whichever time of day there is.
  if (time.length === 1 && roles[time[0]] === 'date') time.push(...placesOf(['end', 'start']).slice(0, 1));
  const others = [...roles.keys()].filter((at) => !time.includes(at) && table.names[at] !== '');
  const value = others.length === 1 ? others[0] : table.names.findIndex((name) => /^value\b/i.test(name));
  return value < 0 ? undefined : { table, time, value };
}

class Points implements LineParser<Point> {
  private columns: Columns | undefined;
  /** Set if the times count rows or seconds from the start, and so may pass through a spreadsheet's days. */
  private isCounting: boolean | undefined;

  constructor(private readonly context: Context) {}

  continues(row: string): boolean {
    return this.columns?.table.continues(row) ?? false;
  }

  parse(row: string): Outcome<Point> {
    const headed = this.columns && /\d[:/.-]\d|\d{9}/.test(row) ? undefined : columnsOf(row);
    const { columns = headed, context } = this;
    if (headed) [this.columns, context.numbers.suspectsCommas] = [headed, headed.table.separator === ';'];
    if (headed || !columns) return undefined;
    const cells = columns.table.cells(row);
    if (cells instanceof BadLine || cells.length === 0) return cells instanceof BadLine ? cells : undefined;
    const [timestamp, text = ''] = [columns.time.map((at) => cells[at] ?? '').join(' '), cells[columns.value]];
    // A row of totals or units has a word for its time.
    if (!/\d/.test(timestamp) && timestamp !== '') return new BadLine(`the time is ${quoted(timestamp)}`);
    context.numbers.learn(text);
    this.isCounting ??= /^\d{1,4}(\.\d+)?$/.test(timestamp);
    const time = this.isCounting ? context.times.read(timestamp) : timeIn(timestamp, undefined, context);
    const value = isMissing(text) ? NaN : context.numbers.read(text.replace(/ ?%$/, ''));
    const problem = Number.isNaN(value) && !isMissing(text) ? `the value is ${quoted(text)}, not a number` : undefined;
    return { timestamp, text, value, time, problem };
  }
}

const SERIES: TextFormat<Point> = {
  name: 'csv',
  recognises: (line) => columnsOf(line) !== undefined,
  open: (context) => new Points(context),
};

/** The rows of a `timestamp,value` file, in their order. */
export async function* readSeriesCsv(
  file: string,
  given: Conventions,
  warn: (message: string) => void,
): AsyncGenerator<Point> {
  const [points, assumptions] = [[] as Point[], [] as string[]];
  let untimed = 0;
  const context = contextOf(given, originOf(file), (assumption) => assumeIn({ assumptions }, assumption));
  const reader = new TextReader<Point>(
    { name: file, formats: [SERIES], context },
    {
      item(point, record) {
        if (point.problem) warn(`${file}:${record?.number}: ${point.problem}; row not judged`);
        if (Number.isNaN(point.time) && untimed++ === 0)
          warn(
            `${file}:${record?.number}: ${quoted(point.timestamp)} is not a time; such rows are taken to be a minute apart`,
          );
        return void points.push(point);
      },
      bad: ({ number }, reason) => warn(`${file}:${number}: ${reason}; row skipped`),
      ignored: () => {},
    },
  );
  const [chunks, separator] = await openText(
    await readBytes(file, (cause) => {
      throw new InputError(`${file}: the gzip data is damaged or cut short (${cause})`);
    }),
  );
  const lines = new LineSplitter(reader.records, separator);
  for await (const chunk of chunks) {
    lines.push(chunk);
    if (reader.isHopeless) break;
    yield* points.splice(0);
  }
  lines.end();
  reader.end();
  yield* points;
  // The zone shifts every time alike, and changes no score.
  for (const assumption of assumptions) if (!assumption.includes('no zone')) warn(`${file}: ${assumption}`);
  if (reader.format) return;
  const { firstLine } = reader;
  throw new InputError(
    `${file}: ${firstLine === undefined ? 'it is empty' : `the header is ${quoted(firstLine)}; it must name the columns timestamp and value`}`,
  );
}
