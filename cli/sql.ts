import { Option, type Command } from 'commander';
import type { Cell, QueryResult } from '../archive/database.js';
import { cellJson, plainCell } from '../archive/result-text.js';
import { VIEWS } from '../archive/schema.js';
import { MILLISECOND, SECOND } from '../events/time.js';
import { dataFlag, dbFlag, example, jsonFlag, lengthOfTime, locationOf, type ArchiveFlags } from './flags.js';
import { printAll, table } from './output.js';

/** A long result is lined up a page at a time, so that it need not fit in memory. */
const PAGE_ROWS = 1000;
/** Timers hold no more. */
const LONGEST_TIMEOUT_MS = 2 ** 30;

async function* asJson({ columns, rows }: QueryResult): AsyncGenerator<string> {
  const keys = columns.map((name) => JSON.stringify(name));
  let lead = '[\n';
  for await (const row of rows) {
    yield `${lead}  {${row.map((cell, i) => `${keys[i]}:${cellJson(cell)}`).join(',')}}`;
    lead = ',\n';
  }
  yield lead === '[\n' ? '[]\n' : '\n]\n';
}

async function* asTable({ columns, rows }: QueryResult): AsyncGenerator<string> {
  let page: Cell[][] = [];
  let pages = 0;
  const format = (): string => {
    const texts = page.map((row) => row.map((cell) => (cell === null ? '' : String(plainCell(cell)))));
    const numeric = columns.map((_, i) => page.some((row) => typeof row[i] === 'number' || typeof row[i] === 'bigint'));
    const lines = table([columns, ...texts], (column) => numeric[column]).slice(pages++ > 0 ? 1 : 0);
    page = [];
    return lines.map((line) => `${line}\n`).join('');
  };
  for await (const row of rows) if (page.push(row) === PAGE_ROWS) yield format();
  yield format();
}

async function sql(query: string, flags: ArchiveFlags & { timeout: number; json?: boolean }): Promise<void> {
  const { runQuery } = await import('../archive/open.js');
  const timeoutMs = Math.min(Math.ceil(flags.timeout / MILLISECOND), LONGEST_TIMEOUT_MS);
  await printAll((flags.json ? asJson : asTable)(await runQuery(locationOf(flags), query, timeoutMs)));
}

export function addSql(program: Command): void {
  program
    .command('sql')
    .description('run a read-only query on the archive, also while the server runs')
    .argument('<query>', `over the views ${VIEWS}`)
    .addOption(dataFlag())
    .addOption(dbFlag())
    .addOption(
      new Option('--timeout <length>', 'stop the query after this long')
        .default(30 * SECOND, '30s')
        .argParser(lengthOfTime),
    )
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog sql "SELECT activity, sum(count) FROM summaries GROUP BY activity"'))
    .action(sql);
}
