import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf } from '../events/errors.js';
import type { Message } from './message.js';
import type { Failure, Notification, Notifier } from './notifier.js';
import { notifierFor, type Route } from './routes.js';

/** Notifications that are committed and not yet delivered. */
export interface Outbox {
  oldestPending(route: string): Promise<Notification | undefined>;
  settle(notification: Notification, outcome: 'delivered' | 'refused'): Promise<void>;
  /** Queues for `fallback` what waits for `route`, as far as it has not had that. */
  copyPending(route: string, fallback: string): Promise<void>;
  /** Queues it for `fallback` too if that has been given any of its incident, so that it hears how that ends. */
  followUp(notification: Notification, fallback: string): Promise<void>;
  /** The latest that was delivered of each incident that goes on. */
  lastOfOpen(route: string): Promise<Notification[]>;
}

export interface DispatchWatcher {
  readonly warn: (message: string) => void;
  /** Called after each try. `isLasting` is set once it has failed for long enough to be worth an alert. */
  health(route: Route, cause: string | undefined, isLasting: boolean): void;
}

const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 30_000;
/** Failures in a row. With the back-off, these take about 2 s and 15 s. */
const FALL_BACK_AFTER = 3;
const REPORT_AFTER = 6;
const GRACE_AT_STOP_MS = 2000;

interface Line {
  readonly route: Route;
  readonly notifier: Notifier;
  running: Promise<void> | undefined;
  isWoken: boolean;
  resentAt: number;
}

/** Delivers the outbox, in order for each route. A failing route holds up no other. */
export class Dispatcher {
  private readonly lines: Line[];
  private readonly stopping = new AbortController();
  private readonly stopped = new AbortController();

  constructor(
    private readonly outbox: Outbox,
    routes: readonly Route[],
    private readonly page: string,
    private readonly watcher: DispatchWatcher,
  ) {
    this.lines = routes.map((route) => ({
      route,
      notifier: notifierFor(route.to),
      running: undefined,
      isWoken: false,
      resentAt: -Infinity,
    }));
    setMaxListeners(0, this.stopping.signal, this.stopped.signal);
  }

  /** Call when the outbox may have something new. */
  wake(): void {
    for (const line of this.lines) this.start(line);
  }

  /** Call about once a second. */
  tick(): void {
    for (const line of this.lines) if (this.isResendDue(line)) this.start(line);
  }

  /** Gives deliveries under way a moment to finish. What is left stays in the outbox. */
  async stop(): Promise<void> {
    this.stopping.abort();
    const timer = setTimeout(() => this.stopped.abort(), GRACE_AT_STOP_MS);
    while (this.lines.some(({ running }) => running !== undefined)) for (const { running } of this.lines) await running;
    clearTimeout(timer);
  }

  private start(line: Line): void {
    line.isWoken = true;
    line.running ??= this.deliver(line);
  }

  private isResendDue({ notifier, resentAt }: Line): boolean {
    return notifier.resendEveryMs !== undefined && performance.now() - resentAt >= notifier.resendEveryMs;
  }

  private async deliver(line: Line): Promise<void> {
    const [{ route, notifier }, { warn }] = [line, this.watcher];
    let failures = 0;
    do {
      line.isWoken = false;
      const cause = await this.deliverNext(line).catch(causeOf);
      if (cause === undefined) {
        if (failures > 0) warn(`the ${notifier.name} takes alerts again`);
        failures = 0;
        continue;
      }
      if (this.stopping.signal.aborted) break;
      if (failures++ === 0) warn(`cannot deliver an alert to the ${notifier.name}: ${cause}; will keep trying`);
      this.watcher.health(route, cause, failures >= REPORT_AFTER);
      await this.backOff(line, failures);
      line.isWoken = true;
    } while (line.isWoken && !this.stopped.signal.aborted);
    line.running = undefined;
  }

  /** Meanwhile the fallback gets what comes, as it comes. */
  private async backOff(line: Line, failures: number): Promise<void> {
    const { signal } = this.stopping;
    const delay = Math.min(FIRST_RETRY_MS * 2 ** (failures - 1), LONGEST_RETRY_MS);
    for (let waited = 0; waited < delay && !signal.aborted; waited += FIRST_RETRY_MS) {
      if (failures >= FALL_BACK_AFTER && (line.isWoken || waited === 0)) {
        line.isWoken = false;
        // If the archive is away, the next try says so.
        await this.fallBack(line.route).catch(() => {});
      }
      await sleep(FIRST_RETRY_MS, undefined, { signal }).catch(() => {});
    }
  }

  /** Hands on all that waits, or else only what follows up an incident. */
  private async fallBack({ id, fallback }: Route, only?: Notification): Promise<void> {
    const other = this.lines.find(({ route }) => route.name === fallback);
    if (!other) return;
    await (only ? this.outbox.followUp(only, other.route.id) : this.outbox.copyPending(id, other.route.id));
    this.start(other);
  }

  private send({ notifier }: Line, { key, body }: Notification): Promise<Failure | undefined> {
    return notifier.send({ key, message: JSON.parse(body) as Message, page: this.page }, this.stopped.signal);
  }

  /** Returns the cause if it should be tried again. */
  private async deliverNext(line: Line): Promise<string | undefined> {
    const { route, notifier } = line;
    const next = await this.outbox.oldestPending(route.id);
    if (!next) return this.isResendDue(line) ? this.resend(line) : undefined;
    const failure = await this.send(line, next);
    if (failure?.worthRetrying) return failure.cause;
    if (failure) this.watcher.warn(`the ${notifier.name} refused message ${next.key}: ${failure.cause}`);
    await this.fallBack(route, failure ? undefined : next);
    await this.outbox.settle(next, failure ? 'refused' : 'delivered');
    this.watcher.health(route, failure && `it refused a message: ${failure.cause}`, true);
    line.isWoken = true;
    return undefined;
  }

  /** Not through the outbox, where resendings would pile up while the route is down. */
  private async resend(line: Line): Promise<string | undefined> {
    for (const notification of await this.outbox.lastOfOpen(line.route.id)) {
      const failure = await this.send(line, notification);
      if (failure?.worthRetrying) return failure.cause;
      this.watcher.health(line.route, undefined, true);
    }
    line.resentAt = performance.now();
    return undefined;
  }
}
