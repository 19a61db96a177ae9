import { Option, type Command } from 'commander';
import type { QueryResult } from '../archive/database.js';
import { cellJson, plainCell } from '../archive/result-text.js';
import { VIEWS } from '../archive/schema.js';
import { MILLISECOND, SECOND } from '../events/time.js';
import { dataFlag, dbFlag, example, jsonFlag, lengthOfTime, locationOf, type ArchiveFlags } from './flags.js';
import { asJsonList, asTable, printAll } from './output.js';

/** Timers hold no more. */
const LONGEST_TIMEOUT_MS = 2 ** 30;

function asJson({ columns, rows }: QueryResult): AsyncIterable<string> {
  const keys = columns.map((name) => JSON.stringify(name));
  return asJsonList(rows, (row) => `{${row.map((cell, i) => `${keys[i]}:${cellJson(cell)}`).join(',')}}`);
}

function asText({ columns, rows }: QueryResult): AsyncIterable<string> {
  const numeric = new Set<number>();
  async function* texts(): AsyncGenerator<string[]> {
    for await (const row of rows) {
      row.forEach((cell, i) => (typeof cell === 'number' || typeof cell === 'bigint') && numeric.add(i));
      yield row.map((cell) => (cell === null ? '' : String(plainCell(cell))));
    }
  }
  return asTable(columns, texts(), (column) => numeric.has(column));
}

async function sql(query: string, flags: ArchiveFlags & { timeout: number; json?: boolean }): Promise<void> {
  const { runQuery } = await import('../archive/open.js');
  const timeoutMs = Math.min(Math.ceil(flags.timeout / MILLISECOND), LONGEST_TIMEOUT_MS);
  await printAll((flags.json ? asJson : asText)(await runQuery(locationOf(flags), query, timeoutMs)));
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
