import { readFileSync } from 'node:fs';
import Fastify, { type FastifyInstance } from 'fastify';
import type { ArchiveReader } from '../archive/archive.js';
import { listAnomalies, listSeries, listWindows, readCounters } from '../archive/queries.js';
import type { Overview, SeriesDetail } from '../dashboards/api.js';
import { isLoopback } from '../events/address.js';
import { describeCounters } from '../pipeline/counters.js';
import type { LivePipeline } from '../pipeline/live.js';
import { addControlRoutes, type ControlParts } from './control-routes.js';

const PAGE_FILES = [
  ['/', 'index.html', 'text/html; charset=utf-8'],
  ['/main.js', 'main.js', 'text/javascript; charset=utf-8'],
  ['/main.css', 'main.css', 'text/css; charset=utf-8'],
  ['/icon.svg', 'icon.svg', 'image/svg+xml'],
];
const SECURITY_HEADERS = {
  'content-security-policy': "default-src 'self'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-cache',
};
const MOST = { series: 24, anomalies: 20, anomaliesOfASeries: 200, windows: 5000 };

export interface HttpParts extends ControlParts {
  readonly archive: ArchiveReader;
  readonly live: LivePipeline;
  readonly refusedConnections: () => number;
  readonly collector: string;
  readonly onLoopback: boolean;
}

async function overview(
  { archive, live, refusedConnections, collector }: HttpParts,
  filter: string,
): Promise<Overview> {
  const { total, series } = await listSeries(archive, filter, MOST.series);
  const counters = { ...(await readCounters(archive)), refusedConnections: refusedConnections() };
  const openIn = (activity: string, host: string | null): number =>
    live.openSpans.find((open) => open.activity === activity && open.host === (host ?? ''))?.count ?? 0;
  return {
    now: Date.now(),
    collector,
    totalSeries: total,
    series: series.map((row) => ({ ...row, open: openIn(row.activity, row.host) })),
    anomalies: await listAnomalies(archive, MOST.anomalies),
    notes: [...troublesOf(live), ...describeCounters(Object.entries(counters))],
  };
}

const troublesOf = (live: LivePipeline): string[] =>
  [...live.troubles].map(([part, cause]) => `cannot write the ${part}: ${cause}`);

/** The page, what it asks for, and the readiness check. */
export function createHttpServer(parts: HttpParts): FastifyInstance {
  const { archive, live, onLoopback } = parts;
  const app = Fastify({ forceCloseConnections: true });

  app.addHook('onRequest', async (request, reply) => {
    reply.headers(SECURITY_HEADERS);
    // Another site could otherwise point its own name at 127.0.0.1 and read all this through a user's browser.
    if (onLoopback && !isLoopback(request.hostname))
      return reply.code(403).send({ error: 'ask for this server as localhost or 127.0.0.1' });
    const { origin, host } = request.headers;
    if (origin !== undefined && origin.replace(/^https?:\/\//, '') !== host)
      return reply.code(403).send({ error: 'a page of another site may not use this server' });
  });
  addControlRoutes(app, parts);

  for (const [path, file, type] of PAGE_FILES) {
    const content = readFileSync(new URL(`../dashboards/page/${file}`, import.meta.url));
    app.get(path, (_, reply) => reply.type(type).send(content));
  }

  app.get('/readyz', (_, reply) =>
    reply.code(live.troubles.size > 0 ? 503 : 200).send(`${troublesOf(live).join('\n') || 'ready'}\n`),
  );

  const filter = { type: 'object', properties: { filter: { type: 'string', default: '' } } };
  app.get<{ Querystring: { filter: string } }>('/page/overview', { schema: { querystring: filter } }, (request) =>
    overview(parts, request.query.filter),
  );

  const number = { type: 'number' };
  const range = {
    type: 'object',
    required: ['id', 'from', 'to'],
    properties: { id: number, from: number, to: number },
  };
  app.get<{ Querystring: Record<'id' | 'from' | 'to', number> }>(
    '/page/series',
    { schema: { querystring: range } },
    async ({ query: { id, from, to } }): Promise<SeriesDetail> => ({
      windows: await listWindows(archive, id, from, to, MOST.windows),
      anomalies: await listAnomalies(archive, MOST.anomaliesOfASeries, id),
    }),
  );
  return app;
}
