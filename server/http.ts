import type { TlsOptions } from 'node:tls';
import Fastify, { type FastifyInstance } from 'fastify';
import { causeOf, InputError, Unavailable } from '../events/errors.js';
import { addBaselineRoutes } from './baseline-routes.js';
import { addControlRoutes, type ControlParts } from './control-routes.js';
import { addGuard, tokenOf, type GuardParts } from './guard.js';
import { METRICS_TYPE, metricsText } from './metrics.js';
import { addPageRoutes, type PageParts } from './page-routes.js';

const MAX_CONNECTIONS = 2000;
const REQUEST_TIMEOUT_MS = 30_000;

export function createHttpServer(
  parts: ControlParts & GuardParts & PageParts,
  tls: TlsOptions | undefined,
): FastifyInstance {
  const { live, monitor, access } = parts;
  const options = {
    forceCloseConnections: true,
    requestTimeout: REQUEST_TIMEOUT_MS,
    connectionTimeout: 4 * REQUEST_TIMEOUT_MS,
  };
  const app = (tls ? Fastify({ ...options, https: tls }) : Fastify(options)) as FastifyInstance;
  app.server.maxConnections = MAX_CONNECTIONS;
  // Any page can send plain text without asking first.
  app.removeContentTypeParser('text/plain');
  app.setErrorHandler((error: Error & { statusCode?: number }, _, reply) => {
    const status = error instanceof Unavailable ? 503 : error instanceof InputError ? 400 : (error.statusCode ?? 500);
    return reply.code(status).send({ error: causeOf(error) });
  });

  addGuard(app, parts);
  addControlRoutes(app, parts);
  addBaselineRoutes(app, parts);
  addPageRoutes(app, parts);

  app.get('/healthz', () => 'alive\n');
  app.get('/readyz', (request, reply) => {
    const { problems } = live;
    if (problems.length === 0) return 'ready\n';
    return reply
      .code(503)
      .send(`${access().tokens.allow('read', tokenOf(request)) ? problems.join('\n') : 'not ready'}\n`);
  });
  app.get('/api/status', () => monitor.status());
  app.get('/metrics', async (_, reply) => reply.type(METRICS_TYPE).send(metricsText(await monitor.status())));
  return app;
}
