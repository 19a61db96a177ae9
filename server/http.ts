import type { TlsOptions } from 'node:tls';
import Fastify, { type FastifyInstance } from 'fastify';
import { causeOf, InputError, NotFound, Unavailable } from '../events/errors.js';
import { ExpressionError } from '../events/expression/error.js';
import { addAlertRoutes } from './alert-routes.js';
import { addBaselineRoutes } from './baseline-routes.js';
import { addControlRoutes, type ControlParts } from './control-routes.js';
import { addDeliveryRoutes, type DeliveryParts } from './delivery-routes.js';
import { addGuard, tokenOf, type GuardParts } from './guard.js';
import { METRICS_TYPE, metricsText } from './metrics.js';
import { addPageRoutes, type PageParts } from './page-routes.js';
import { addTailRoute, type TailParts } from './tail-route.js';

const MAX_CONNECTIONS = 2000;
const REQUEST_TIMEOUT_MS = 30_000;

export function createHttpServer(
  parts: ControlParts & DeliveryParts & GuardParts & PageParts & TailParts,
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
    const status =
      error instanceof Unavailable
        ? 503
        : error instanceof NotFound
          ? 404
          : error instanceof InputError
            ? 400
            : (error.statusCode ?? 500);
    const place = error instanceof ExpressionError && { expression: error.text, column: error.at + 1 };
    return reply.code(status).send({ error: causeOf(error), ...place });
  });

  addGuard(app, parts);
  addControlRoutes(app, parts);
  addBaselineRoutes(app, parts);
  addAlertRoutes(app, parts);
  addDeliveryRoutes(app, parts);
  addTailRoute(app, parts);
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
