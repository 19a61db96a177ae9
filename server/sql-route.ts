import { Readable } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import type { Location, QueryResult } from '../archive/database.js';
import { runQuery } from '../archive/open.js';
import { asCsv, cellJson } from '../archive/result-text.js';
import { Unavailable } from '../events/errors.js';
import { described } from './openapi.js';
import { parsed } from './parsed.js';

const MAX_AT_ONCE = 2;
const TIMEOUT_MS = 30_000;
const MAX_JSON_LENGTH = 16 * 2 ** 20;

const request = z.strictObject({
  query: z.string().min(1),
  format: z.enum(['json', 'csv']).default('json'),
  limit: z.coerce.number().int().min(1).max(100_000).default(1000).describe('Of JSON rows; CSV has them all'),
});
const answer = z.object({
  columns: z.array(z.string()),
  rows: z.array(z.array(z.union([z.string(), z.number(), z.null()]))),
  isCut: z.boolean().describe('Whether there were more rows'),
});

async function asJson({ columns, rows }: QueryResult, limit: number): Promise<string> {
  const texts: string[] = [];
  let [length, isCut] = [0, false];
  for await (const row of rows) {
    if ((isCut = texts.length === limit || length > MAX_JSON_LENGTH)) break;
    length += texts[texts.push(`[${row.map(cellJson).join()}]`) - 1].length;
  }
  return `{"columns":${JSON.stringify(columns)},"rows":[${texts.join()}],"isCut":${isCut}}`;
}

/** Read-only SQL, under the same guards as `gridlog sql`. */
export function addSqlRoute(app: FastifyInstance, { location }: { readonly location: Location }): void {
  let running = 0;
  const spec = described('Run one read-only query on the views', { query: request, answer, types: ['text/csv'] });
  app.get('/api/sql', { ...spec, exposeHeadRoute: false }, async (asked, reply) => {
    const { query, format, limit } = parsed(request, asked.query);
    if (running >= MAX_AT_ONCE) throw new Unavailable(`${MAX_AT_ONCE} queries are running already; try again shortly`);
    running++;
    try {
      const result = await runQuery(location, query, TIMEOUT_MS);
      if (format === 'json')
        return await reply.type('application/json; charset=utf-8').send(await asJson(result, limit));
      // A failure half way breaks the connection, so that a part is not taken for the whole.
      return await reply
        .type('text/csv; charset=utf-8')
        .header('content-disposition', 'attachment; filename="gridlog.csv"')
        .send(Readable.from(asCsv(result), { objectMode: false }));
    } finally {
      running--;
    }
  });
}
