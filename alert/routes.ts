import { createHash } from 'node:crypto';
import type { KafkaAccess } from '../ingest/kafka/access.js';
import type { Notifier } from './notifier.js';
import { alertmanager } from './notifiers/alertmanager.js';
import { command } from './notifiers/command.js';
import { email, type Smtp } from './notifiers/email.js';
import { kafka } from './notifiers/kafka.js';
import { plugin } from './notifiers/plugin.js';
import { slack } from './notifiers/slack.js';
import { webhook } from './notifiers/webhook.js';
import type { RoutePolicy } from './threads.js';

/** With its secrets read. */
export type Destination =
  | { readonly kind: 'webhook'; readonly url: string; readonly secret?: string }
  | { readonly kind: 'slack' | 'alertmanager'; readonly url: string }
  | { readonly kind: 'email'; readonly to: readonly string[]; readonly smtp: Smtp }
  | { readonly kind: 'command'; readonly words: readonly string[]; readonly folder: string }
  | { readonly kind: 'kafka'; readonly name: string; readonly access: KafkaAccess }
  | { readonly kind: 'plugin'; readonly name: string; readonly files: readonly string[] };

/** Plain data, so that it can go to the feeder's thread. */
export interface Route extends RoutePolicy {
  readonly to: Destination;
  /** The name of the route that gets what this one cannot deliver. */
  readonly fallback?: string;
  /** Set if it gets nothing else. */
  readonly standby?: boolean;
}

export function notifierFor(to: Destination): Notifier {
  switch (to.kind) {
    case 'webhook':
      return webhook(to.url, to.secret);
    case 'slack':
      return slack(to.url);
    case 'alertmanager':
      return alertmanager(to.url);
    case 'email':
      return email(to.to, to.smtp);
    case 'command':
      return command(to.words, to.folder);
    case 'kafka':
      return kafka(to.name, to.access);
    case 'plugin':
      return plugin(to.name, to.files);
  }
}

/**
 * What waits for a route is stored under its id. That goes by its name, so that a wrong address can be put right and lose
 * nothing. One with no name is known by its address, in a digest since that may hold a secret.
 */
export function routesOf(given: readonly (Omit<Route, 'id' | 'name'> & { name?: string })[]): Route[] {
  const places = given.map(({ to, name }) =>
    JSON.stringify(name ?? [to.kind, 'url' in to ? to.url : 'words' in to ? to.words : 'to' in to ? to.to : to.name]),
  );
  return given.map((route, i) => {
    const repeats = places.slice(0, i).filter((place) => place === places[i]).length;
    const id = createHash('sha256').update(`${places[i]} ${repeats}`).digest('hex').slice(0, 16);
    // Alertmanager does its own grouping.
    const group = route.to.kind === 'alertmanager' ? ['id'] : route.group;
    return { ...route, group, id, name: route.name ?? `${route.to.kind}-${id.slice(0, 6)}` };
  });
}

export const policiesOf = (routes: readonly Route[]): RoutePolicy[] =>
  routes.map(({ id, name, where, group, remind, standby }) => ({
    id,
    name,
    where: standby ? 'false' : where,
    group,
    remind,
  }));

export interface TestResult {
  name: string;
  to: string;
  delivered: boolean;
  cause: string | null;
}

export interface RouteStatus {
  readonly name: string;
  /** Where it leads, with no secret. */
  readonly to: string;
  readonly where: string | null;
  /** Messages that are not delivered yet, and why the latest try failed. */
  readonly waiting: number;
  readonly failure: string | null;
}
