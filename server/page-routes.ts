import { readFileSync } from 'node:fs';
import type { FastifyInstance } from 'fastify';
import type { Selector } from '../archive/database.js';
import { chartOf, listAnomalies, listSeries } from '../archive/queries.js';
import type { Overview, SeriesDetail } from '../dashboards/api.js';
import type { LivePipeline } from '../pipeline/live.js';
import type { Monitor } from './status.js';

const PAGE_FILES = [
  ['/', 'index.html', 'text/html; charset=utf-8'],
  ['/main.js', 'main.js', 'text/javascript; charset=utf-8'],
  ['/main.css', 'main.css', 'text/css; charset=utf-8'],
  ['/icon.svg', 'icon.svg', 'image/svg+xml'],
];

const MOST = { series: 24, anomalies: 20, anomaliesOfASeries: 200 };

export interface PageParts {
  readonly archive: Selector;
  readonly live: LivePipeline;
  readonly monitor: Monitor;
  readonly collector: string;
}

async function overview({ archive, live, monitor, collector }: PageParts, filter: string): Promise<Overview> {
  const head = { now: Date.now(), collector, notes: [...live.problems, ...monitor.notes] };
  const openIn = (activity: string, host: string | null): number =>
    live.report.openSpans.find((open) => open.activity === activity && open.host === (host ?? ''))?.count ?? 0;
  try {
    const { total, series } = await listSeries(archive, filter, MOST.series);
    const anomalies = await listAnomalies(archive, MOST.anomalies);
    return {
      ...head,
      totalSeries: total,
      anomalies,
      series: series.map((row) => ({ ...row, open: openIn(row.activity, row.host) })),
    };
  } catch (error) {
    // The page should say that the archive is away, and not that the server is.
    if (live.problems.length === 0) throw error;
    return { ...head, totalSeries: null, anomalies: [], series: [] };
  }
}

/** The page, and what it asks for. */
export function addPageRoutes(app: FastifyInstance, parts: PageParts): void {
  const { archive } = parts;
  for (const [path, file, type] of PAGE_FILES) {
    const content = readFileSync(new URL(`../dashboards/page/${file}`, import.meta.url));
    app.get(path, (_, reply) => reply.type(type).send(content));
  }

  const filter = { type: 'object', properties: { filter: { type: 'string', default: '' } } };
  app.get<{ Querystring: { filter: string } }>('/page/overview', { schema: { querystring: filter } }, (request) =>
    overview(parts, request.query.filter),
  );

  const time = { type: 'number', minimum: -9e12, maximum: 9e12 };
  const range = {
    type: 'object',
    required: ['id', 'from', 'to'],
    properties: { id: { type: 'integer' }, from: time, to: time },
  };
  app.get<{ Querystring: Record<'id' | 'from' | 'to', number> }>(
    '/page/series',
    { schema: { querystring: range } },
    async ({ query: { id, from, to } }, reply) => {
      const chart = await chartOf(archive, id, from, to);
      if (!chart) return reply.code(404).send({ error: `there is no series ${id}` });
      return { ...chart, anomalies: await listAnomalies(archive, MOST.anomaliesOfASeries, id) } satisfies SeriesDetail;
    },
  );
}
