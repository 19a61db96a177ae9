// From routes as they are written to routes that can be sent on.
import type { Smtp } from '../alert/notifiers/email.js';
import { routesOf, type Destination, type Route } from '../alert/routes.js';
import { InputError } from '../events/errors.js';
import { describeSecret, readSecret, type Secret } from '../events/secret.js';
import type { KafkaAccess } from '../ingest/kafka/access.js';
import type { Config } from './config.js';
import type { RouteConfig } from './route-config.js';

function urlOf(given: string | Secret, what: string, scheme: 'http' | 'smtp'): string {
  if (typeof given === 'string') return given;
  const url = readSecret(given, what);
  if (URL.canParse(url) && new RegExp(`^${scheme}s?://`, 'i').test(url)) return url;
  throw new InputError(`${describeSecret(given)} does not hold a URL that begins with ${scheme}:// or ${scheme}s://`);
}

export function readSmtp({ sending: { smtp } }: Config): Smtp | undefined {
  if (!smtp) return undefined;
  const url = urlOf(smtp.url, "the mail server's URL", 'smtp');
  if (/%(?![\da-f]{2})/i.test(url)) throw new InputError("write a % in the mail server's password as %25");
  return { url, from: smtp.from, ca: smtp.ca && readSecret({ file: smtp.ca }, "the mail server's authority") };
}

function destinationOf(
  { to, secret }: RouteConfig,
  { sending, plugins }: Config,
  smtp: Smtp | undefined,
  access: KafkaAccess | undefined,
): Destination {
  if (to.kafka && !access) throw new InputError('a route to a Kafka topic needs serve --kafka');
  if (to.kafka && access) return { kind: 'kafka', name: to.kafka, access };
  if (to.plugin) return { kind: 'plugin', name: to.plugin, files: plugins };
  if (to.command) return { kind: 'command', words: to.command, folder: sending.folder ?? '.' };
  if (to.email) return { kind: 'email', to: to.email, smtp: smtp as Smtp };
  if (to.slack) return { kind: 'slack', url: urlOf(to.slack, "Slack's URL", 'http') };
  if (to.alertmanager) return { kind: 'alertmanager', url: urlOf(to.alertmanager, "Alertmanager's URL", 'http') };
  return {
    kind: 'webhook',
    url: urlOf(to.webhook as string | Secret, "a webhook's URL", 'http'),
    secret: typeof secret === 'object' ? readSecret(secret, "a webhook's secret") : secret,
  };
}

/** Reads their secrets. */
export function resolveRoutes(
  routes: readonly RouteConfig[],
  config: Config,
  smtp: Smtp | undefined,
  kafka?: KafkaAccess,
): Route[] {
  return routesOf(
    routes.map((route) => {
      const { name, where, group, remind = config.sending.remind, fallback, standby } = route;
      return { name, where, group, remind, fallback, standby, to: destinationOf(route, config, smtp, kafka) };
    }),
  );
}
