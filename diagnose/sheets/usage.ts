import { csvRow } from '../../events/formats/csv-writer.js';
import { formatShare } from '../../events/units.js';
import { FIGURES, type Usage, type UsageRow } from '../usage/rows.js';
import { amount, count, seconds, short, type Sheet } from './sheet.js';

/** Three decimals would show a duration of microseconds as 0. */
const extraOf = (figure: number | null): string =>
  figure === null || Math.abs(figure) < 1 ? short(figure) : count(figure);

export function usageSheet({ keys, extras, unit, rows, total, notes }: Usage, title?: string): Sheet {
  if (rows.length === 0) return { title, blocks: ['No span ended in that range, or none passes the filter.'], notes };
  const hasValue = rows.some(({ valueSum }) => valueSum !== 0);
  const figuresOf = (row: UsageRow): string[] => [
    ...[count(row.count), count(row.errors)],
    ...(hasValue ? [amount(row.valueSum, unit), formatShare(row.valueSum / total.valueSum || 0)] : []),
    seconds(row.durationSum),
    ...extras.map((name) => extraOf(row[name] as number | null)),
  ];
  const grid = {
    head: [
      ...keys.map((name) => ` ${name}`),
      ...['#Spans', '#Failed', ...(hasValue ? [unit === 'B' ? '#Bytes' : '#Value', '#Share'] : []), '#Time'],
      ...extras.map((name) => `#${name}`),
    ],
    rows: rows.map((row) => [...keys.map((name) => String(row[name] ?? '(none)')), ...figuresOf(row)]),
    total: [...keys.map((_, i) => (i === 0 ? 'Total' : '')), ...figuresOf(total)],
  };
  const exact = hasValue ? [`Exact total: ${count(total.valueSum)} ${unit === 'B' ? 'bytes' : unit}`.trimEnd()] : [];
  return { title, blocks: [grid, ...exact], notes };
}

/** With neither title nor total, so that a spreadsheet can sort it and add it up. */
export function usageCsv({ keys, extras, rows }: Usage): string {
  const columns = [...keys, ...FIGURES, ...extras];
  const cellsOf = (row: UsageRow): (string | number | null)[] =>
    columns.map((name) => (typeof row[name] === 'boolean' ? String(row[name]) : row[name]));
  return [columns, ...rows.map(cellsOf)].map(csvRow).join('');
}
