import type pg from 'pg';
import { causeOf, InputError } from '../../events/errors.js';
import type { Cell, QueryResult } from '../database.js';
import { ONLY_READS, queryFailure, queryTimeout } from '../query-errors.js';
import { Connection } from './connection.js';

const ROWS_A_FETCH = 1000;
/** For the server's own timeout to come first, so that it stops working too. */
const GRACE_MS = 1000;

// A read-only transaction still lets a privileged user read files, signal other sessions and take locks. Whatever
// does that is a volatile function, a function that dumps tables, or a catalogue that is closed to the public; and a
// query can reach those only by naming them.
const FORBIDDEN_NAMES = `
  SELECT proname AS name FROM pg_proc
  WHERE (provolatile = 'v' OR proname LIKE '%\\_to\\_xml%') AND NOT CAST('internal' AS regtype) = ANY (proargtypes)
    AND proname NOT IN ('random', 'clock_timestamp', 'timeofday', 'gen_random_uuid', 'pg_sleep')
    AND proname !~ '^pg_(database|indexes|relation|table|total_relation)_size$'
  UNION SELECT relname FROM pg_class
  WHERE relnamespace = CAST('pg_catalog' AS regnamespace) AND relkind IN ('r', 'v') AND NOT has_table_privilege('public', oid, 'SELECT')`;

async function refuseForbiddenNames(connection: Connection, sql: string): Promise<void> {
  if (/u&"/i.test(sql)) throw new InputError('a name in a query may not be spelt with U&"…" escapes');
  const text = sql.toLowerCase();
  for (const { name } of (await connection.query<{ name: string }>(FORBIDDEN_NAMES)).rows) {
    const word = name.toLowerCase();
    for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
      if (/[a-z_]/.test(text.charAt(at - 1)) || /\w/.test(text.charAt(at + word.length))) continue;
      throw new InputError(`${ONLY_READS}, and it may not name ${name}, which reaches beyond the archive`);
    }
  }
}

export async function queryPostgres(url: string, sql: string, timeoutMs: number): Promise<QueryResult> {
  const connection = await Connection.open(url, 'read');
  const deadline = performance.now() + timeoutMs;

  const send = async (text: string): Promise<pg.QueryArrayResult<Cell[]>> => {
    const left = Math.max(1, Math.ceil(deadline - performance.now()));
    try {
      await connection.query(
        `SET LOCAL statement_timeout = ${left}; SET LOCAL idle_in_transaction_session_timeout = ${left}`,
      );
      // The extended protocol takes one statement only.
      const query = { text, rowMode: 'array', queryMode: 'extended' } as pg.QueryArrayConfig;
      return await connection.wait((client) => client.query(query), left + GRACE_MS);
    } catch (error) {
      throw performance.now() >= deadline ? queryTimeout(timeoutMs) : queryFailure(causeOf(error));
    }
  };
  const fetch = (): Promise<pg.QueryArrayResult<Cell[]>> => send(`FETCH ${ROWS_A_FETCH} FROM answer`);

  async function* rows(first: Cell[][]): AsyncGenerator<Cell[]> {
    try {
      for (let some = first; some.length > 0; some = (await fetch()).rows) yield* some;
    } finally {
      await connection.close();
    }
  }

  try {
    // A cursor takes nothing else either; this only makes the refusal clear.
    if (!/^(\s|\(|--[^\n]*\n|\/\*.*?\*\/)*(select|with|values|table)\b/is.test(sql)) throw new InputError(ONLY_READS);
    await refuseForbiddenNames(connection, sql);
    await connection.query('BEGIN READ ONLY; SET LOCAL cursor_tuple_fraction = 1');
    await send(`DECLARE answer NO SCROLL CURSOR FOR ${sql}`);
    const first = await fetch();
    return { columns: first.fields.map(({ name }) => name), rows: rows(first.rows) };
  } catch (error) {
    await connection.close();
    throw error;
  }
}
