import type { Command } from 'commander';
import type { Cell, QueryResult } from '../archive/archive.js';
import { valueJson } from '../archive/json.js';
import { dataFlag, example, jsonFlag } from './flags.js';
import { printAll, table } from './output.js';

/** A long result is lined up a page at a time, so that it need not fit in memory. */
const PAGE_ROWS = 1000;

const plain = (cell: Exclude<Cell, null>): string | number | bigint =>
  Buffer.isBuffer(cell) ? cell.toString('hex') : cell;

async function* asJson({ columns, rows }: QueryResult): AsyncGenerator<string> {
  const keys = columns.map((name) => JSON.stringify(name));
  let lead = '[\n';
  for await (const row of rows) {
    yield `${lead}  {${row.map((cell, i) => `${keys[i]}:${cell === null ? 'null' : valueJson(plain(cell))}`).join(',')}}`;
    lead = ',\n';
  }
  yield lead === '[\n' ? '[]\n' : '\n]\n';
}

async function* asTable({ columns, rows }: QueryResult): AsyncGenerator<string> {
  let page: Cell[][] = [];
  let pages = 0;
  const format = (): string => {
    const texts = page.map((row) => row.map((cell) => (cell === null ? '' : String(plain(cell)))));
    const numeric = columns.map((_, i) => page.some((row) => typeof row[i] === 'number' || typeof row[i] === 'bigint'));
    const lines = table([columns, ...texts], (column) => numeric[column]).slice(pages++ > 0 ? 1 : 0);
    page = [];
    return lines.map((line) => `${line}\n`).join('');
  };
  for await (const row of rows) if (page.push(row) === PAGE_ROWS) yield format();
  yield format();
}

async function sql(query: string, flags: { data: string; json?: boolean }): Promise<void> {
  const { SqliteReader } = await import('../archive/sqlite/reader.js');
  const archive = new SqliteReader(flags.data);
  await printAll((flags.json ? asJson : asTable)(await archive.query(query)));
  await archive.close();
}

export function addSql(program: Command): void {
  program
    .command('sql')
    .description('run a read-only query on the archive, also while the server runs')
    .argument('<query>', 'over the views events, spans, series, summaries, anomalies and alerts')
    .addOption(dataFlag())
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog sql "SELECT activity, sum(count) FROM summaries GROUP BY activity"'))
    .action(sql);
}
