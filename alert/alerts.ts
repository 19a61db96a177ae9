import type { Anomaly } from '../detect/anomaly.js';
import type { Finding } from '../detect/rules/finding.js';
import { labelOf } from '../detect/rules/window-scope.js';
import type { StageBook } from '../detect/stage-book.js';
import { compileFilter } from '../events/expression/compile.js';
import { alertScope, OWN_RULES, withFinding, type Acknowledgement, type Alert } from './alert.js';
import type { Notification } from './notifier.js';
import { alertOfAnomaly, alertOfFinding, ownAlert } from './origins.js';
import { Threads, type RoutePolicy, type ThreadsState } from './threads.js';

export interface Silence {
  readonly id: string;
  readonly where: string;
  readonly from: number;
  readonly until: number;
  readonly by?: string;
  readonly comment?: string;
}

export interface SilenceJson {
  id: string;
  where: string;
  from: string;
  until: string;
  by: string | null;
  comment: string | null;
}

/** What an operator, or the dispatcher, tells the alerts. It is journalled, so it must stay plain JSON. */
export type AlertOrder =
  | { readonly action: 'acknowledge'; readonly id: string; readonly acknowledged: Acknowledgement }
  /** The finding is empty if nothing stood out. */
  | { readonly action: 'explain'; readonly id: string; readonly finding: string }
  /** It replaces one with the same id, which is how a silence is ended early. */
  | { readonly action: 'silence'; readonly silence: Silence }
  /** Without a cause, the route works. */
  | { readonly action: 'route'; readonly name: string; readonly at: number; readonly cause?: string };

/** Plain JSON, as part of the engine's settings. */
export interface AlertSettings {
  readonly routes: readonly RoutePolicy[];
  /** For alerts whose rule does not say. */
  readonly detail?: number;
  /** Set where someone explains alerts as they fire, which a first message then waits for. */
  readonly explains?: boolean;
}

export interface AlertChange {
  readonly alert: Alert;
  /** An `update` is any other change in one that lasts. */
  readonly change: Alert['state'] | 'acknowledged' | 'update';
}

export const timeOfChange = ({ alert, change }: AlertChange): number =>
  (change === 'acknowledged' ? alert.acknowledged?.at : (alert.resolvedAt ?? alert.firedAt)) ?? alert.from;

export interface AlertsOutput {
  alert?(change: AlertChange): void;
  notification?(notification: Notification): void;
  silence?(silence: Silence): void;
}

export interface AlertsState {
  open: Map<string, Alert>;
  silences: Silence[];
  threads: Map<string, ThreadsState>;
  now: number;
}

/** The alerts that are pending or firing, and what people have said of them. */
export class Alerts {
  private open = new Map<string, Alert>();
  private readonly silences = new Map<string, { silence: Silence; covers: (alert: Alert) => boolean }>();
  private threads = new Map<string, Threads>();
  private detail: number | undefined;
  private now = -Infinity;

  constructor(
    private readonly book: StageBook,
    private readonly output: AlertsOutput,
  ) {}

  /** A new route hears of all that is firing. */
  configure({ routes, detail, explains = false }: AlertSettings): void {
    const before = this.threads;
    this.detail = detail;
    this.threads = new Map();
    for (const route of routes) {
      const threads = new Threads(route, (notification) => this.output.notification?.(notification), explains);
      threads.state = before.get(route.id)?.state ?? threads.state;
      this.threads.set(route.id, threads);
      for (const alert of this.open.values()) threads.take(alert, this.now);
    }
    for (const alert of this.failingRoutes()) {
      const name = labelOf(alert, 'route') as string;
      if (!routes.some((route) => route.name === name))
        this.resolveRoute(alert, this.now, `The route ${name} has been removed.`);
    }
  }

  anomaly(anomaly: Anomaly): void {
    if (!this.output.alert) return;
    this.note(alertOfAnomaly(anomaly, this.book, this.open.get(anomaly.id)));
  }

  finding(finding: Finding): void {
    this.note(alertOfFinding(finding, this.book, this.open.get(finding.id)));
  }

  isOpen(id: string): boolean {
    return this.open.has(id);
  }

  obey(order: AlertOrder): void {
    if (order.action === 'route') return this.noteRoute(order.name, order.at, order.cause);
    if (order.action === 'silence') {
      this.addSilence(order.silence);
      this.output.silence?.(order.silence);
      return this.applySilences();
    }
    const alert = this.open.get(order.id);
    if (alert?.state !== 'firing') return;
    if (order.action === 'explain') this.note(withFinding(alert, order.finding));
    else this.note({ ...alert, acknowledged: order.acknowledged }, 'acknowledged');
  }

  /** Call it before anything that the tick brings about, and `tick` after. */
  setTime(now: number): void {
    this.now = now;
  }

  tick(): void {
    const { now } = this;
    const spent = [...this.silences.values()].filter(({ silence }) => silence.until <= now);
    for (const { silence } of spent) this.silences.delete(silence.id);
    if (spent.length > 0) this.applySilences();
    for (const threads of this.threads.values()) threads.tick(now);
  }

  drain(): void {
    for (const threads of this.threads.values()) threads.tick(this.now, true);
  }

  save(): AlertsState {
    return {
      open: this.open,
      silences: [...this.silences.values()].map(({ silence }) => silence),
      threads: new Map([...this.threads].map(([id, { state }]) => [id, state])),
      now: this.now,
    };
  }

  /** Call it once it is configured. */
  restore({ open, silences, threads, now }: AlertsState): void {
    [this.open, this.now] = [open, now];
    for (const silence of silences) this.addSilence(silence);
    for (const [id, one] of this.threads) one.state = threads.get(id) ?? one.state;
  }

  private note(given: Alert, change?: AlertChange['change']): void {
    const before = this.open.get(given.id);
    const known = {
      ...withFinding(given, (given.explained ?? before?.explained)?.finding),
      acknowledged: given.acknowledged ?? before?.acknowledged,
      detail: given.detail ?? this.detail,
    };
    const alert = { ...known, silenced: this.isSilenced(known) };
    if (alert.state === 'pending' || alert.state === 'firing') this.open.set(alert.id, alert);
    else this.open.delete(alert.id);
    this.output.alert?.({ alert, change: change ?? (before?.state === alert.state ? 'update' : alert.state) });
    for (const threads of this.threads.values()) threads.take(alert, this.now);
  }

  private addSilence(silence: Silence): void {
    this.silences.set(silence.id, { silence, covers: compileFilter(silence.where, alertScope()) });
  }

  private isSilenced(alert: Alert): boolean {
    for (const { covers } of this.silences.values()) if (covers(alert)) return true;
    return false;
  }

  private applySilences(): void {
    for (const alert of [...this.open.values()]) if (this.isSilenced(alert) !== alert.silenced) this.note(alert);
  }

  private failingRoutes(): Alert[] {
    return [...this.open.values()].filter(({ rule }) => rule === OWN_RULES.route);
  }

  private noteRoute(name: string, at: number, cause: string | undefined): void {
    const alert = this.failingRoutes().find((one) => labelOf(one, 'route') === name);
    if (alert && cause === undefined) this.resolveRoute(alert, at, `The route ${name} takes alerts again.`);
    if (!alert && cause !== undefined)
      this.note(ownAlert(OWN_RULES.route, name, at, `Alerts cannot be delivered to the route ${name}: ${cause}.`));
  }

  private resolveRoute(alert: Alert, time: number, message: string): void {
    const at = Math.max(time, alert.from);
    this.note({ ...alert, state: 'resolved', to: at, resolvedAt: at, message });
  }
}
