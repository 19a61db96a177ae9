import { fork } from 'node:child_process';
import { InputError } from '../../events/errors.js';
import type { Cell, QueryResult } from '../database.js';
import { queryFailure, queryTimeout } from '../query-errors.js';
import type { QueryReply, QueryRequest } from './query-process.js';

export async function querySqlite(request: QueryRequest): Promise<QueryResult> {
  const began = performance.now();
  const child = fork(new URL('./query-process.js', import.meta.url), { serialization: 'advanced', execArgv: [] });
  const death = (): InputError =>
    performance.now() - began >= request.timeoutMs ? queryTimeout(request.timeoutMs) : queryFailure('its process died');
  let onReply = (reply: QueryReply): void => void reply;
  child.on('message', (reply: QueryReply) => onReply(reply)).on('close', () => onReply({ error: death().message }));

  const ask = async (message: object): Promise<Exclude<QueryReply, { error: string }>> => {
    const reply = await new Promise<QueryReply>((resolve) => {
      onReply = resolve;
      child.send(message, (error) => error && resolve({ error: death().message }));
    });
    if ('error' in reply || reply.done) child.kill('SIGKILL');
    if ('error' in reply) throw new InputError(reply.error);
    return reply;
  };

  const first = await ask(request);
  async function* rows(): AsyncGenerator<Cell[]> {
    try {
      for (let reply = first; ; reply = await ask({})) {
        yield* reply.rows;
        if (reply.done) return;
      }
    } finally {
      child.kill('SIGKILL');
    }
  }
  return { columns: first.columns, rows: rows() };
}
