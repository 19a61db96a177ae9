import type { TlsOptions } from 'node:tls';
import Fastify, { type FastifyInstance } from 'fastify';
import { causeOf, InputError, NotFound, Unavailable } from '../events/errors.js';
import { ExpressionError } from '../events/expression/error.js';
import type { Intake } from '../ingest/live/intake.js';
import { addAlertRoutes } from './alert-routes.js';
import { statusSchema } from './answer-schemas.js';
import { addBaselineRoutes } from './baseline-routes.js';
import { addControlRoutes, type ControlParts } from './control-routes.js';
import { addDeliveryRoutes, type DeliveryParts } from './delivery-routes.js';
import { addEventsRoute } from './events-route.js';
import { addGuard, tokenOf, type GuardParts } from './guard.js';
import { METRICS_TYPE, metricsText } from './metrics.js';
import { addOpenApi, described } from './openapi.js';
import { addPageRoutes } from './page-routes.js';
import { addPulseRoute, type PulseParts } from './pulse-route.js';
import { addReloadRoute, type ReloadParts } from './reload-route.js';
import { addSqlRoute } from './sql-route.js';
import { addTailRoute, type TailParts } from './tail-route.js';

const MAX_CONNECTIONS = 2000;
const REQUEST_TIMEOUT_MS = 30_000;

export function createHttpServer(
  parts: ControlParts & DeliveryParts & GuardParts & PulseParts & ReloadParts & TailParts & { readonly intake: Intake },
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
  addOpenApi(app);
  addControlRoutes(app, parts);
  addReloadRoute(app, parts);
  addBaselineRoutes(app, parts);
  addAlertRoutes(app, parts);
  addDeliveryRoutes(app, parts);
  addTailRoute(app, parts);
  addSqlRoute(app, parts);
  addEventsRoute(app, parts);
  addPageRoutes(app, parts);
  addPulseRoute(app, parts);

  // Probes have no token, so these two say no more than whether all is well.
  const probe = { types: ['text/plain'], isOpen: true };
  app.get('/healthz', described('Whether the server runs', probe), () => 'alive\n');
  app.get('/readyz', described('Whether it takes and stores events; 503 if not', probe), (request, reply) => {
    const { problems } = live;
    if (problems.length === 0) return 'ready\n';
    return reply
      .code(503)
      .send(`${access().tokens.allow('read', tokenOf(request)) ? problems.join('\n') : 'not ready'}\n`);
  });
  app.get('/api/status', described('How the server stands', { answer: statusSchema }), () => monitor.status());
  app.get('/metrics', described('The same for Prometheus', { types: ['text/plain'] }), async (_, reply) =>
    reply.type(METRICS_TYPE).send(metricsText(await monitor.status())),
  );
  return app;
}
