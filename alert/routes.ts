import { createHash } from 'node:crypto';
import { anomalyJson } from '../detect/anomaly.js';
import type { AlertChange } from './alerts.js';
import type { Notification, Notifier } from './notifier.js';
import { webhook } from './webhook.js';

export interface RouteConfig {
  readonly to: { readonly webhook: string };
}

export interface Route {
  /** A digest, because a URL may hold a secret and this is stored. */
  readonly id: string;
  readonly notifier: Notifier;
}

export function buildRoutes(configs: readonly RouteConfig[]): Route[] {
  return [...new Set(configs.map(({ to }) => to.webhook))].map((url) => ({
    id: createHash('sha256').update(`webhook ${url}`).digest('hex').slice(0, 16),
    notifier: webhook(url),
  }));
}

export function notificationsFor({ id, state, anomaly }: AlertChange, routes: readonly Route[]): Notification[] {
  const body = JSON.stringify({ state, ...anomalyJson(anomaly) });
  return routes.map((route) => ({ route: route.id, key: `${id}-${state}`, body }));
}
