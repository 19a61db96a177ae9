import { once } from 'node:events';
import { ExpressionError } from '../events/expression/error.js';
import { printable } from '../events/text.js';
import type { InputReport } from '../ingest/input-report.js';
import { clearProgress, styled, type Style } from './terminal.js';

const PIECE_LENGTH = 64 * 1024;
/** A long table is lined up a page at a time, so that it need not fit in memory. */
const PAGE_ROWS = 1000;

function write(text: string): boolean {
  clearProgress();
  return process.stdout.write(text);
}

export function warn(message: string): void {
  clearProgress();
  process.stderr.write(`gridlog: ${printable(message)}\n`);
}

const AROUND = 50;

/** A mistake in an expression is shown with a mark under its place. */
export function warnOfError(error: Error): void {
  warn(error.message);
  if (!(error instanceof ExpressionError)) return;
  const { text, at } = error;
  const [before, after] = [text.slice(Math.max(0, at - AROUND), at), text.slice(at, at + AROUND)].map((part) =>
    printable(part.replace(/\s/g, ' ')),
  );
  process.stderr.write(`  ${before}${after}\n  ${' '.repeat([...before].length)}^\n`);
}

export function warnOfProblems(inputs: readonly InputReport[]): void {
  for (const { file, problems, rejected } of inputs) {
    problems.forEach(warn);
    if (rejected > problems.length) warn(`${file}: ${rejected - problems.length} more were skipped`);
  }
}

export function warnOfAssumptions(inputs: readonly InputReport[]): void {
  for (const { file, assumptions } of inputs) for (const assumption of assumptions) warn(`${file}: ${assumption}`);
}

export function print(...lines: string[]): void {
  write(lines.map((line) => `${printable(line)}\n`).join(''));
}

export function printIn(style: Style | undefined, line: string): void {
  write(`${styled(style, printable(line))}\n`);
}

export function printJson(value: unknown): void {
  write(`${JSON.stringify(value, null, 2)}\n`);
}

/** Writes text of any length as it comes, at the pace of whoever reads it. */
export async function printAll(pieces: AsyncIterable<string>): Promise<void> {
  let text = '';
  for await (const piece of pieces) {
    if ((text += piece).length < PIECE_LENGTH) continue;
    if (!write(text)) await once(process.stdout, 'drain');
    text = '';
  }
  write(text);
}

/** Lines up rows under a header. */
export function table(rows: readonly (readonly string[])[], alignRight: (column: number) => boolean): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths = cells[0].map((_, column) => cells.reduce((most, row) => Math.max(most, row[column].length), 0));
  return cells.map((row) =>
    row
      .map((cell, column) => (alignRight(column) ? cell.padStart(widths[column]) : cell.padEnd(widths[column])))
      .join('  ')
      .trimEnd(),
  );
}

export async function* asTable(
  header: readonly string[],
  rows: AsyncIterable<string[]>,
  alignRight: (column: number) => boolean,
): AsyncGenerator<string> {
  const page: string[][] = [];
  let pages = 0;
  const format = (): string =>
    table([header, ...page.splice(0)], alignRight)
      .slice(Math.sign(pages++))
      .map((line) => `${line}\n`)
      .join('');
  for await (const row of rows) if (page.push(row) === PAGE_ROWS) yield format();
  yield format();
}

export async function* asJsonList<Item>(
  items: AsyncIterable<Item>,
  jsonOf: (item: Item) => string,
): AsyncGenerator<string> {
  let lead = '[\n';
  for await (const item of items) {
    yield `${lead}  ${jsonOf(item)}`;
    lead = ',\n';
  }
  yield lead === '[\n' ? '[]\n' : '\n]\n';
}
