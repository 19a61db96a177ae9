import type { Value } from '../model.js';

/** A spreadsheet would run text that begins as a formula does. An apostrophe keeps it text. */
export function csvCell(cell: Value | null | undefined): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = /^\s*[=+\-@]|^[\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export const csvRow = (cells: readonly (Value | null | undefined)[]): string => `${cells.map(csvCell).join()}\r\n`;
