import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf } from '../events/errors.js';
import type { Notification } from './notifier.js';
import type { Route } from './routes.js';

/** Notifications that are committed and not yet delivered. */
export interface Outbox {
  oldestPending(route: string): Promise<Notification | undefined>;
  settle(notification: Notification, outcome: 'delivered' | 'refused'): Promise<void>;
}

const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 30_000;
const GRACE_AT_STOP_MS = 2000;

/** Delivers the outbox, in order for each route. A failing route holds up no other. */
export class Dispatcher {
  private readonly running = new Map<Route, Promise<void>>();
  private readonly woken = new Set<Route>();
  private readonly stopping = new AbortController();
  private readonly stopped = new AbortController();

  constructor(
    private readonly outbox: Outbox,
    private readonly routes: readonly Route[],
    private readonly warn: (message: string) => void,
  ) {}

  /** Call when the outbox may have something new. */
  wake(): void {
    for (const route of this.routes) {
      this.woken.add(route);
      if (!this.running.has(route)) this.running.set(route, this.deliver(route));
    }
  }

  /** Gives deliveries under way a moment to finish. What is left stays in the outbox. */
  async stop(): Promise<void> {
    this.stopping.abort();
    const timer = setTimeout(() => this.stopped.abort(), GRACE_AT_STOP_MS);
    await Promise.all(this.running.values());
    clearTimeout(timer);
  }

  private async deliver(route: Route): Promise<void> {
    let failures = 0;
    while (this.woken.delete(route)) {
      const cause = await this.deliverNext(route).catch(causeOf);
      if (cause === undefined) {
        if (failures > 0) this.warn(`the ${route.notifier.name} takes alerts again`);
        failures = 0;
        continue;
      }
      if (this.stopping.signal.aborted) break;
      if (failures === 0)
        this.warn(`cannot deliver an alert to the ${route.notifier.name}: ${cause}; will keep trying`);
      const delay = Math.min(FIRST_RETRY_MS * 2 ** failures++, LONGEST_RETRY_MS);
      await sleep(delay, undefined, { signal: this.stopping.signal }).catch(() => {});
      this.woken.add(route);
    }
    this.running.delete(route);
  }

  /** Returns the cause if it should be tried again. */
  private async deliverNext(route: Route): Promise<string | undefined> {
    const next = await this.outbox.oldestPending(route.id);
    if (!next) return undefined;
    const failure = await route.notifier.send(next, this.stopped.signal);
    if (failure?.worthRetrying) return failure.cause;
    if (failure) this.warn(`the ${route.notifier.name} refused alert ${next.key}: ${failure.cause}`);
    await this.outbox.settle(next, failure ? 'refused' : 'delivered');
    this.woken.add(route);
    return undefined;
  }
}
