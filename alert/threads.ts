// What one route is told, and when. The alerts of one host or path are one thread: a message when it begins, at most one
// in a while for alerts that join it, reminders, and a message when the last is over. Lengths of time are the ticks'.
import { labelOf } from '../detect/rules/window-scope.js';
import { compileFilter } from '../events/expression/compile.js';
import { MINUTE, SECOND } from '../events/time.js';
import { alertScope, isExplainable, OWN_RULES, type Alert } from './alert.js';
import { gravityOf, notificationOf, type Reason } from './message.js';
import type { Notification } from './notifier.js';

/** The first message, and one that cannot wait its turn, waits this long for the other signs of the same trouble. */
const GATHER = SECOND;
/** And at most this long for what stood out at the same time. */
const FOR_FINDINGS = 3 * SECOND;
const UPDATE_EVERY = 5 * MINUTE;
const MAX_MEMBERS = 100;

/** The part of a route that the engine needs. It is journalled, so it is plain JSON and holds no secret. */
export interface RoutePolicy {
  readonly id: string;
  readonly name: string;
  readonly where?: string;
  /** The names whose values make alerts one incident. Unset, it is the host or path. */
  readonly group?: readonly string[];
  readonly remind?: number;
}

interface Member {
  alert: Alert;
  /** As it was when it joined, until it has been told of. */
  untold: Alert | undefined;
  readonly joinedAt: number;
}

interface Thread {
  readonly id: string;
  readonly members: Map<string, Member>;
  readonly keys: Set<string>;
  readonly openedAt: number;
  messages: number;
  toldAt: number;
  /** That of the gravest alert that has been told of. */
  gravity: number;
}

export interface ThreadsState {
  all: Set<Thread>;
  byAlert: Map<string, Thread>;
  byKey: Map<string, Thread>;
}

const isFiring = ({ alert }: Member): boolean => alert.state === 'firing';

export class Threads {
  state: ThreadsState = { all: new Set(), byAlert: new Map(), byKey: new Map() };
  private readonly admits: (alert: Alert) => boolean;

  constructor(
    private readonly route: RoutePolicy,
    private readonly send: (notification: Notification) => void,
    private readonly awaitsFindings = false,
  ) {
    this.admits = compileFilter(route.where, alertScope());
  }

  /** Takes an alert as it now stands. */
  take(alert: Alert, now: number): void {
    const thread = this.state.byAlert.get(alert.id);
    if (!thread)
      return alert.state === 'firing' && !alert.silenced && this.isFor(alert) ? this.join(alert, now) : undefined;
    const member = thread.members.get(alert.id) as Member;
    member.alert = alert;
    if (member.untold && alert.state === 'firing') member.untold = alert;
    if (member.untold && alert.silenced) this.leave(thread, alert.id);
    const members = [...thread.members.values()];
    if (members.some(isFiring)) return;
    if (thread.messages === 0 && members.length > 0) this.tell(thread, now);
    if (thread.members.size > 0)
      this.post(
        thread,
        'resolved',
        members.map((one) => one.alert),
      );
    for (const id of thread.members.keys()) this.leave(thread, id);
    for (const key of thread.keys) if (this.state.byKey.get(key) === thread) this.state.byKey.delete(key);
    this.state.all.delete(thread);
  }

  /** With `isLast`, nothing more will come to wait for. */
  tick(now: number, isLast = false): void {
    for (const thread of this.state.all) {
      if (isLast && thread.messages === 0) this.tell(thread, now);
      else if (this.isDue(thread, now))
        this.tell(thread, thread.messages === 0 && thread.openedAt > -Infinity ? thread.openedAt : now);
    }
  }

  private isFor(alert: Alert): boolean {
    return !(alert.rule === OWN_RULES.route && labelOf(alert, 'route') === this.route.name) && this.admits(alert);
  }

  private isDue({ members, messages, openedAt, toldAt, gravity }: Thread, now: number): boolean {
    const awaits = ({ alert, untold }: Member): boolean =>
      untold !== undefined && alert.state === 'firing' && isExplainable(alert) && !alert.explained;
    const hasGathered = (since: number): boolean =>
      Math.abs(now - since) >= (this.awaitsFindings && [...members.values()].some(awaits) ? FOR_FINDINGS : GATHER);
    if (messages === 0) return hasGathered(openedAt);
    const silence = Math.abs(now - toldAt);
    for (const { alert, untold, joinedAt } of members.values()) {
      if (untold && (silence >= UPDATE_EVERY || (gravityOf(alert) > gravity && hasGathered(joinedAt)))) return true;
      const wantsReminding = alert.state === 'firing' && !alert.acknowledged && !alert.silenced;
      if (wantsReminding && silence >= (alert.remind ?? this.route.remind ?? Infinity)) return true;
    }
    return false;
  }

  /** The first is the alert's own, and the others are those under which it may find a thread. */
  private keysOf(alert: Alert): string[] {
    const { group } = this.route;
    const valueOf = (name: string): unknown =>
      Object.hasOwn(alert, name) ? alert[name as keyof Alert] : labelOf(alert, name);
    if (group) return [JSON.stringify(group.map(valueOf))];
    return alert.host === ''
      ? [JSON.stringify([alert.activity, alert.prog, alert.labels])]
      : [alert.host, ...alert.path].map((host) => `=${host}`);
  }

  private join(alert: Alert, now: number): void {
    const { all, byAlert, byKey } = this.state;
    const keys = this.keysOf(alert);
    const thread = keys.map((key) => byKey.get(key)).find((one) => one && one.members.size < MAX_MEMBERS) ?? {
      ...{ id: alert.id, openedAt: now, messages: 0, toldAt: now, gravity: -1 },
      members: new Map<string, Member>(),
      keys: new Set<string>(),
    };
    thread.members.set(alert.id, { alert, untold: alert, joinedAt: now });
    thread.keys.add(keys[0]);
    all.add(thread);
    byAlert.set(alert.id, thread);
    byKey.set(keys[0], thread);
  }

  private leave(thread: Thread, id: string): void {
    thread.members.delete(id);
    this.state.byAlert.delete(id);
  }

  private tell(thread: Thread, now: number): void {
    const members = [...thread.members.values()];
    const isFirst = thread.messages === 0;
    const reason = isFirst ? 'new' : members.some(({ untold }) => untold) ? 'update' : 'reminder';
    // One that is over before the first message is still told as firing first.
    this.post(
      thread,
      reason,
      members.map(({ alert, untold }) => (isFirst && untold) || alert),
    );
    thread.toldAt = now;
    for (const member of members) {
      member.untold = undefined;
      thread.gravity = Math.max(thread.gravity, gravityOf(member.alert));
      if (!isFirst && !isFiring(member)) this.leave(thread, member.alert.id);
    }
  }

  private post(thread: Thread, reason: Reason, alerts: readonly Alert[]): void {
    this.send(notificationOf(this.route.id, thread.id, thread.messages++, reason, alerts));
  }
}
