// Runs one user's query. SQLite cannot be interrupted from Node, so it gets a process that can be killed.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { causeOf, InputError } from '../../events/errors.js';
import type { Cell } from '../database.js';
import { ONLY_READS, queryFailure } from '../query-errors.js';
import { openForReading } from './connection.js';

export interface QueryRequest {
  readonly data: string;
  readonly sql: string;
  readonly timeoutMs: number;
}

/** Each is answered by a message that asks for the next. */
export type QueryReply = { columns: string[]; rows: Cell[][]; done: boolean } | { error: string };

const ROWS_A_REPLY = 1000;

async function reply(message: QueryReply): Promise<void> {
  process.send?.(message);
  await once(process, 'message');
}

async function answer({ data, sql, timeoutMs }: QueryRequest): Promise<void> {
  // Its own thread, so that the limit holds even if whoever asked has died.
  new Worker(`setTimeout(() => process.kill(${process.pid}, 'SIGKILL'), ${timeoutMs})`, { eval: true }).unref();
  const db = openForReading(data);
  db.pragma('query_only = ON');
  const statement = db.prepare<[], Cell[]>(sql);
  if (!statement.readonly || !statement.reader) throw new InputError(ONLY_READS);
  const columns = statement.columns().map(({ name }) => name);
  const rows: Cell[][] = [];
  for (const row of statement.raw().safeIntegers().iterate()) {
    if (rows.push(row) === ROWS_A_REPLY) await reply({ columns, rows: rows.splice(0), done: false });
  }
  await reply({ columns, rows, done: true });
}

const [request] = (await once(process, 'message')) as [QueryRequest];
process.on('disconnect', () => process.exit()).on('error', () => process.exit());
await answer(request).catch((error) =>
  reply({ error: (error instanceof InputError ? error : queryFailure(causeOf(error))).message }),
);
