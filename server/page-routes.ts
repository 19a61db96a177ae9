import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { z } from 'zod';
import { MAX_POINTS } from '../archive/browse/chart.js';
import { ORDERS, type Asked, type Question } from '../dashboards/api.js';
import type { Config } from '../pipeline/config.js';
import type { PageAnswerer } from './page-answerer.js';
import { parsed } from './parsed.js';

const PAGE_FILES = [
  ['/', 'index.html', 'text/html; charset=utf-8'],
  ['/main.js', 'main.js', 'text/javascript; charset=utf-8'],
  ['/main.css', 'main.css', 'text/css; charset=utf-8'],
  ['/icon.svg', 'icon.svg', 'image/svg+xml'],
];
const WORTH_PACKING = 4096;

const time = z.coerce.number().min(-9e12).max(9e12);
const id = z.coerce.number().int();
const text = z.string().optional();
const range = z.object({ from: time, to: time });
const filters = range.partial().extend({ where: text, activity: text, tz: text });

const QUESTIONS: { [Name in Exclude<Question, 'extent'>]: z.ZodType<Asked<Name>> } = {
  overview: range.extend({ activity: text }),
  activity: z.object({ activity: text, host: text, series: id.optional() }),
  chart: range.extend({ id, points: id.min(1).max(MAX_POINTS).optional() }),
  transfers: range.extend({
    text,
    series: id.optional(),
    order: z.enum(Object.keys(ORDERS) as (keyof typeof ORDERS)[]).optional(),
  }),
  transfer: range.partial().extend({ guid: text, span: id.optional() }),
  explain: filters.extend({ id: text, series: id.optional() }),
  compare: filters.extend({ at: time.optional(), by: text, values: text, overlapping: text }),
  variability: filters.extend({ by: text }),
  fit: filters,
  usage: filters.extend({ by: text, sum: text, max: text, sort: text }),
  spans: filters.extend({ at: time.optional(), overlaps: text, unfinished: z.stringbool().optional() }),
  catalog: filters,
  alerts: z.object({ since: time }),
  reporters: z.object({}),
};

async function sendPacked(reply: FastifyReply, type: string, content: string | Buffer): Promise<FastifyReply> {
  reply.type(type).header('vary', 'accept-encoding');
  if (content.length < WORTH_PACKING || !/\bgzip\b/.test(String(reply.request.headers['accept-encoding'])))
    return reply.send(content);
  return reply.header('content-encoding', 'gzip').send(await promisify(gzip)(content, { level: 1 }));
}

/** The page, and what it asks of the archive. */
export function addPageRoutes(
  app: FastifyInstance,
  { answerer, config }: { readonly answerer: PageAnswerer; readonly config: () => Config },
): void {
  for (const [path, file, type] of PAGE_FILES) {
    const content = readFileSync(new URL(`../dashboards/page/${file}`, import.meta.url));
    // They hold no data, and are needed to sign in.
    app.get(path, { config: { isOpen: true } }, (_, reply) => sendPacked(reply, type, content));
  }
  for (const [name, schema] of Object.entries<z.ZodType<object>>(QUESTIONS)) {
    app.get(`/page/${name}`, async ({ query }, reply) => {
      const asked = { ...parsed(schema, query), ...(name === 'usage' && { workloads: config().workloads }) };
      return sendPacked(reply, 'application/json; charset=utf-8', await answerer.ask(name as Question, asked));
    });
  }
}
