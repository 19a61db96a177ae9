import { hostname } from 'node:os';
import { DROP_EVENT, type InputDrop } from '../../events/drops.js';
import type { Value } from '../../events/model.js';
import { wallClock } from '../../events/time.js';
import type { FrameStore, PeerWatcher } from '../frame-connection.js';
import type { Reading } from '../reading.js';
import { Outlet, type OutletParts } from './outlet.js';

const REPORT_EVERY_MS = 1000;
const WARNINGS = { most: 10, everyMs: 10_000 };
const MAX_ASSUMPTIONS = 1000;

/** Of the flags for reading, a server has only --tz. The rest are keys of its configuration. */
export const forServer = (message: string): string =>
  message
    .replace(' (--year changes that)', '')
    .replace(/--(dates|decimal) (\w+) or --\1 (\w+)$/, '"$1: $2" or "$1: $3" in the configuration')
    .replace(/--(dates|decimal|durations)(?= changes|$)/, '$1 in the configuration');

/** What all inputs of text share: the way to the journal, how to read, and the count of what they drop. */
export class Intake implements OutletParts {
  private readonly unreported = new Map<InputDrop, number>();
  private readonly outlet = new Outlet(this, 'gridlog');
  private readonly timer = setInterval(() => this.store.congested || this.report(), REPORT_EVERY_MS).unref();
  private warnings = { since: -Infinity, count: 0 };
  private readonly assumed = new Set<string>();

  constructor(
    readonly store: FrameStore,
    readonly watchers: readonly PeerWatcher[],
    public reading: Reading,
    readonly warn: (message: string) => void,
  ) {}

  /** `line` is saved where that is asked for. */
  drop(reason: InputDrop, message: string, line?: string, count = 1): void {
    this.unreported.set(reason, (this.unreported.get(reason) ?? 0) + count);
    if (line !== undefined) this.reading.onRejected?.(line);
    if (performance.now() > this.warnings.since + WARNINGS.everyMs)
      this.warnings = { since: performance.now(), count: 0 };
    if (this.warnings.count++ < WARNINGS.most) this.warn(message);
  }

  assume(source: string, assumption: string): void {
    const message = `${source}: ${forServer(assumption)}`;
    if (this.assumed.size < MAX_ASSUMPTIONS && this.assumed.size < this.assumed.add(message).size) this.warn(message);
  }

  close(): void {
    clearInterval(this.timer);
    this.report();
  }

  private report(): void {
    const head = { time: wallClock(), name: DROP_EVENT, level: 'warn', host: hostname(), prog: 'gridlog' } as const;
    const fieldsOf = (reason: string, count: number): Map<string, Value> => new Map(Object.entries({ reason, count }));
    void this.outlet.write(
      [...this.unreported].map(([reason, count]) => ({ ...head, fields: fieldsOf(reason, count) })),
    );
    this.unreported.clear();
  }
}
