// The rows of CSV, TSV and their like, as people and spreadsheets save them.
import { parse } from 'csv-parse/sync';
import { MAX_FIELDS } from '../model.js';
import { isOfTime, meaningOf } from './columns.js';
import { BadLine } from './format.js';

const SEPARATORS = ['\t', ';', ',', '|'];
const MAX_HEADER_LENGTH = 16 * 1024;
/** A quote that is still open after so many lines was a mistake. */
const MAX_LINES_A_ROW = 100;

export const isMissing = (cell: string): boolean => /^(|nan|null|none|#?n\/?a|\\N|[-–—])$/i.test(cell);

/** Undefined if a quote is not closed. */
function cellsOf(row: string, delimiter: string): string[] | undefined {
  if (!row.includes('"')) return row.split(delimiter).map((cell) => cell.trim());
  try {
    const options = { delimiter, relax_quotes: true, ltrim: delimiter !== '\t', record_delimiter: '\0' };
    // A spreadsheet writes ="007" to keep the zeros.
    return parse(row.replace(new RegExp(`" {1,100}(?=[${delimiter}]|$)`, 'g'), '"'), options)[0]?.map((cell) =>
      cell.trim().replace(/^="(.*)"$/s, '$1'),
    );
  } catch {
    return undefined;
  }
}

export class Table {
  private constructor(
    readonly names: readonly string[],
    readonly separator: string,
  ) {}

  /** A header names a time and something else, and holds no figures, as a title with a date does. */
  static headedBy(line: string): Table | undefined {
    if (line.length > MAX_HEADER_LENGTH) return undefined;
    for (const separator of SEPARATORS) {
      const names = line.includes(separator) ? (cellsOf(line, separator) ?? []) : [];
      const isHeader =
        names.filter(Boolean).length > 1 &&
        names.length <= MAX_FIELDS &&
        names.some((name) => isOfTime(meaningOf(name))) &&
        !names.some((name) => /^\d[\d\W]*$|^\d{4}-\d\d-|[={]/.test(name));
      if (isHeader) return new Table(names, separator);
    }
    return undefined;
  }

  /** Whether a quoted cell goes on in the next line. */
  continues(row: string): boolean {
    if (!row.includes('"') || row.split('\n').length >= MAX_LINES_A_ROW) return false;
    return cellsOf(row, this.separator) === undefined;
  }

  /** Empty for a row that holds nothing. */
  cells(row: string): string[] | BadLine {
    const cells = cellsOf(row, this.separator);
    if (!cells) return new BadLine('a quote on it is not closed');
    const length = cells.findLastIndex(Boolean) + 1;
    const most = this.names.findLastIndex(Boolean) + 1;
    return length > most ? new BadLine(`it has ${length} cells, and the header ${most}`) : cells.slice(0, length);
  }
}
