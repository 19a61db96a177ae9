import { pipeline, Readable } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { InputError } from '../events/errors.js';
import { toNumber } from '../events/model.js';
import { quoted } from '../events/text.js';
import { MILLISECOND, parseTime } from '../events/time.js';
import { readBytes } from './bytes.js';
import { readLines } from './lines.js';

export interface Reading {
  /** Both as they were written. */
  readonly timestamp: string;
  readonly text: string;
  /** NaN if there is none. */
  readonly value: number;
  /** In microseconds; NaN if it cannot be read. */
  readonly time: number;
}

const TIME_COLUMNS = ['timestamp', 'time', 'ts', 'date', 'datetime'];
const NO_VALUE = /^(|nan|null|none|n\/?a|-)$/i;

const NAMES_A_ZONE = /(\b(UTC?|GMT|[ECMP][SD]T)\b|:\d\d(\.\d+)? ?(Z|[+-]\d\d:?\d\d)$)/i;

/** Also reads what spreadsheets and mail headers write, as UTC unless it has a zone, so that no machine's own matters. */
function timeOf(timestamp: string): number {
  const time = parseTime(timestamp);
  // Date.parse finds a date in nearly anything that holds a digit.
  if (!Number.isNaN(time) || !/\d:\d\d|\d\/\d+\/\d/.test(timestamp)) return time;
  return Date.parse(NAMES_A_ZONE.test(timestamp) ? timestamp : `${timestamp} UTC`) * MILLISECOND;
}

async function* textOf(file: string): AsyncGenerator<string> {
  const content = await readBytes(file, (cause) => {
    throw new InputError(`${file}: the gzip data is damaged or cut short (${cause})`);
  });
  for await (const lines of readLines(content)) {
    if (lines.includes(undefined)) throw new InputError(`${file}: a line is too long for this to be a CSV file`);
    if (lines.length > 0) yield `${lines.join('\n')}\n`;
  }
}

/** The rows of a file, split at the separator that its header uses. */
async function rowsOf(file: string): Promise<AsyncIterable<{ record: string[]; info: { lines: number } }>> {
  const text = textOf(file);
  const first = ((await text.next()).value as string | undefined) ?? '';
  const parser = parse({
    delimiter: /^[^#\n,;\t]+([,;\t])/m.exec(first)?.[1] ?? ',',
    trim: true,
    skip_empty_lines: true,
    comment: '#',
    comment_no_infix: true,
    relax_column_count_less: true,
    info: true,
  });
  parser.write(first);
  return pipeline(Readable.from(text), parser, () => {});
}

function findColumns(header: string[], file: string): [time: number, value: number] {
  const names = header.map((name) => name.toLowerCase());
  const time = names.findIndex((name) => TIME_COLUMNS.includes(name));
  const value = names.length === 2 && time >= 0 ? 1 - time : names.indexOf('value');
  if (time >= 0 && value >= 0) return [time, value];
  throw new InputError(
    `${file}: the header is ${quoted(header.join(','))}; it must name the columns timestamp and value`,
  );
}

/** The rows of a `timestamp,value` file, in their order. */
export async function* readSeriesCsv(file: string, warn: (message: string) => void): AsyncGenerator<Reading> {
  let columns: [number, number] | undefined;
  try {
    for await (const { record, info } of await rowsOf(file)) {
      if (!columns) {
        columns = findColumns(record, file);
        continue;
      }
      const [timestamp = '', text = ''] = [record[columns[0]], record[columns[1]]];
      const skip = (reason: string): void => warn(`${file}:${info.lines}: ${reason}; row not judged`);
      // A row of totals or units has a word for its time.
      const timed = /\d/.test(timestamp);
      const value = timed ? toNumber(text) : NaN;
      if (Number.isNaN(value) && !NO_VALUE.test(text)) {
        skip(timed ? `the value is ${quoted(text)}, not a number` : `the time is ${quoted(timestamp)}`);
      }
      yield { timestamp, text, value, time: timeOf(timestamp) };
    }
  } catch (error) {
    throw error instanceof CsvError ? new InputError(`${file}: ${error.message}`) : error;
  }
  if (!columns) throw new InputError(`${file}: it is empty`);
}
