import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { OWN_RULES } from '../alert/alert.js';
import { notificationOf, type Message } from '../alert/message.js';
import { ownAlert } from '../alert/origins.js';
import { notifierFor, type Route, type RouteStatus, type TestResult } from '../alert/routes.js';
import { causeOf, InputError, NotFound } from '../events/errors.js';
import { quoted } from '../events/text.js';
import { wallClock } from '../events/time.js';
import { ConfigProblem } from '../pipeline/config-values.js';
import { alertLabels, type Config } from '../pipeline/config.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { checkRoute } from '../pipeline/route-config.js';
import { routeStatusSchema, testResultSchema } from './answer-schemas.js';
import { described } from './openapi.js';
import { parsed } from './parsed.js';
import { routeStatus } from './status.js';
import { subscriptionSchema, type Subscriptions } from './subscriptions.js';

const TEST_TIMEOUT_MS = 40_000;

const testing = z.strictObject({ name: z.string().optional() });

const SPECS = {
  routes: described('The routes, and how delivery stands', { answer: z.array(routeStatusSchema) }),
  test: described('Send a test on every route, or on one', { body: testing, answer: z.array(testResultSchema) }),
  subscriptions: described('The routes that were made through the API', { answer: z.array(routeStatusSchema) }),
  subscribe: described('Add a route', { body: subscriptionSchema, answer: routeStatusSchema, status: 201 }),
  unsubscribe: described('Remove such a route', { answer: z.object({ name: z.string() }) }),
};

export interface DeliveryParts {
  readonly live: Pipeline;
  readonly subscriptions: Subscriptions;
  readonly config: () => Config;
  /** Call when the subscriptions have changed. */
  readonly reroute: () => void;
}

/** Straight, and not through the outbox, since whoever asks wants to know what happened. */
async function sendTest({ id, name, to }: Route, page: string): Promise<TestResult> {
  const alert = ownAlert(OWN_RULES.test, name, wallClock(), `This is a test of the route ${name}. Nothing is wrong.`);
  const [{ key, body }, notifier] = [notificationOf(id, alert.id, 0, 'test', [alert]), notifierFor(to)];
  const failure = await notifier
    .send({ key, page, message: JSON.parse(body) as Message }, AbortSignal.timeout(TEST_TIMEOUT_MS))
    .catch((error) => ({ cause: causeOf(error) }));
  return { name, to: notifier.name, delivered: !failure, cause: failure?.cause ?? null };
}

/** The routes that alerts take: listing and testing them, and subscribing. */
export function addDeliveryRoutes(app: FastifyInstance, { live, subscriptions, config, reroute }: DeliveryParts): void {
  const subscribed = (): RouteStatus[] =>
    routeStatus(live).filter(({ name }) => subscriptions.all.some((one) => one.name === name));

  app.get('/api/routes', SPECS.routes, () => routeStatus(live));

  app.post('/api/routes/test', SPECS.test, ({ body }) => {
    const { name } = parsed(testing, body ?? {});
    const { routes, page = '' } = live.config;
    const chosen = routes.filter((route) => name === undefined || route.name === name);
    if (routes.length === 0) throw new InputError('there is no route; add one under routes in the configuration');
    if (chosen.length === 0)
      throw new NotFound(
        `there is no route ${quoted(name ?? '')}; the routes are ${routes.map((route) => route.name).join(', ')}`,
      );
    return Promise.all(chosen.map((route) => sendTest(route, page)));
  });

  app.get('/api/subscriptions', SPECS.subscriptions, subscribed);

  app.post('/api/subscriptions', SPECS.subscribe, ({ body }, reply) => {
    const route = parsed(subscriptionSchema, body);
    try {
      checkRoute(route, alertLabels(config().settings), config().sending.smtp !== undefined);
    } catch (error) {
      throw error instanceof ConfigProblem ? error.explained() : error;
    }
    const name = subscriptions.add(route);
    reroute();
    return reply.code(201).send(subscribed().find((one) => one.name === name));
  });

  app.delete<{ Params: { name: string } }>('/api/subscriptions/:name', SPECS.unsubscribe, ({ params: { name } }) => {
    if (!subscriptions.all.some((one) => one.name === name))
      throw new NotFound(`there is no subscription ${quoted(name)}`);
    subscriptions.remove(name);
    reroute();
    return { name };
  });
}
