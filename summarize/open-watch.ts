// Finds the work that has been open for longer than it may be: starts without ends, and what library summaries tell of.
import { DEFAULT_VALUE_FIELD, RESERVED, toNumber } from '../events/model.js';
import { HOUR, MINUTE, SECOND } from '../events/time.js';
import type { ActivitySettings } from './event-reader.js';
import { idOf, type Start, type Watch } from './open-group.js';
import { nameOfStart } from './series-names.js';
import { seriesKey, workKey, type SeriesInfo } from './series.js';
import type { Summary } from './summary.js';
import type { Transfers } from './transfers.js';
import type { Windows } from './windows.js';

/** With more open spans than this, they are gone through less often than each second. */
const SPANS_A_SECOND = 5000;
const MAX_REPORTS = 50_000;
/** After a restart, senders get this long to come back before what they had open is taken to be lost. */
const RECONNECTING = MINUTE;
/** Past both of these, the end is taken to be lost. */
const GIVE_UP = { after: HOUR, allowances: 10 };

export interface Overdue {
  readonly series: SeriesInfo;
  readonly guid: string;
  /** Its ids as text, such as `job.id=7`. A library summary gives none. */
  readonly id: string;
  /** How many are open. Only the oldest of those in a library summary is known to be overdue. */
  readonly count: number;
  /** By its host's clock: when it began, when it became overdue, and how long it is known to have been open until. */
  readonly since: number;
  readonly dueAt: number;
  readonly until: number;
  /** Set the last time that it is told of, if no end is to be expected. */
  readonly lost: boolean;
}

/** How long a span of the series with this key may be open; undefined if that is not known. `value` may be NaN. */
export type Allowance = (key: string, value: number) => { series: SeriesInfo; allowed: number } | undefined;

/** What the latest library summary said to be open, for one stream, series and guid. */
interface Report extends Pick<Start, 'host' | 'activity' | 'guid' | 'stream' | 'time' | 'watch'> {
  readonly key: string;
  readonly at: number;
  readonly count: number;
}

export interface OpenWatchState {
  reports: Map<string, Report>;
  scannedAt: number;
  /** When the collector last began to listen. */
  resumedAt?: number;
}

export interface OpenWatchParts {
  readonly windows: Windows;
  readonly transfers: Transfers;
  readonly starts: () => Iterable<Start>;
  readonly settingsOf: (activity: string) => ActivitySettings;
}

export class OpenWatch {
  state: OpenWatchState = { reports: new Map(), scannedAt: NaN };

  constructor(private readonly parts: OpenWatchParts) {}

  noteSummary(stream: string, series: SeriesInfo, guid: string, delta: Summary): void {
    const [{ reports }, { key, host, activity }] = [this.state, series];
    if (delta.open === 0 && reports.size === 0) return;
    const name = `${stream} ${workKey(series)}${guid}`;
    const known = reports.get(name);
    // Children that differ in other fields each write a summary for the same moment.
    const same = known?.at === delta.openAt ? known : undefined;
    if (delta.open === 0) return void (same ?? reports.delete(name));
    if (!known && reports.size >= MAX_REPORTS) return;
    const [time, count] = [Math.min(delta.openSince, same?.time ?? Infinity), delta.open + (same?.count ?? 0)];
    const watch = known && Math.abs(known.time - time) < SECOND ? known.watch : undefined;
    reports.set(name, { key, host, activity, guid, stream, time, at: delta.openAt, count, watch });
  }

  /** A log has ended, so nothing more can be learned of what is open in it. */
  noteEnded(streams: ReadonlySet<string>): void {
    for (const open of this.everything())
      if (streams.has(open.stream) && !open.watch?.overdue)
        open.watch = { seenAt: NaN, lookAt: Infinity, overdue: false };
  }

  isDue(now: number, openSpans: number): boolean {
    return !(Math.abs(now - this.state.scannedAt) < Math.max(1, openSpans / SPANS_A_SECOND) * SECOND);
  }

  /** All that is overdue now. `connected` is given on a server, which judges only what a sender could still end. */
  scan(now: number, allowance: Allowance, connected?: ReadonlySet<string>): Overdue[] {
    const seenAt = this.state.scannedAt <= now ? this.state.scannedAt : now;
    this.state.scannedAt = now;
    const isResuming = now - (this.state.resumedAt ?? NaN) < RECONNECTING;
    const found: Overdue[] = [];
    for (const open of this.everything()) {
      const watch = (open.watch ??= {
        seenAt: 'at' in open ? seenAt - (open.at - open.time) : seenAt,
        lookAt: seenAt + 2 * SECOND,
        overdue: false,
      });
      if (now < watch.lookAt) continue;
      // A span that the library numbered dies with its process. One from a script is ended by another connection.
      const gone = connected?.has(open.stream) === false && ('at' in open || idOf(open, RESERVED.spanId) !== undefined);
      const overdue = gone && !watch.overdue ? undefined : this.look(open, watch, now, allowance, gone && !isResuming);
      watch.overdue = overdue?.lost === false;
      if (overdue) found.push(overdue);
    }
    for (const [name, { watch, stream }] of this.state.reports) {
      const isSpent = now - (watch?.seenAt ?? now) > GIVE_UP.after && connected?.has(stream) === false;
      if (isSpent || Number.isNaN(watch?.seenAt)) this.state.reports.delete(name);
    }
    return found;
  }

  private *everything(): Generator<Start | Report> {
    yield* this.parts.starts();
    yield* this.state.reports.values();
  }

  private look(
    open: Start | Report,
    watch: Watch,
    now: number,
    allowance: Allowance,
    gone: boolean,
  ): Overdue | undefined {
    const { windows, transfers } = this.parts;
    const { host, activity, guid } = open;
    const clock = windows.stream(open.stream, host).clock.estimate(now);
    // A restart sets a silent stream's clock back to its last event.
    const until = Math.max((Number.isFinite(clock) ? clock : now) - windows.lateness, watch.until ?? -Infinity);
    const since = Math.max(open.time, transfers.progressInside(host, guid, activity));
    // A misdated start, or one that comes from a spool, looks old at once. So it must also be seen to stay open.
    const age = Math.min(until - since, now - watch.seenAt);
    const known = 'at' in open ? allowance(open.key, NaN) : this.allowanceOf(open, allowance);
    if (!known || age < known.allowed) {
      // Looking again by the time that it has doubled in age keeps up with an allowance that changes.
      watch.lookAt = now + Math.min(now - watch.seenAt, (known?.allowed ?? Infinity) - age);
      return undefined;
    }
    const { series, allowed } = known;
    const lost = gone || (watch.overdue && age > Math.max(GIVE_UP.after, GIVE_UP.allowances * allowed));
    watch.until = until;
    if (lost) watch.lookAt = Infinity;
    const id = 'at' in open ? '' : open.idNames.map((name, i) => `${name}=${open.idValues[i]}`).join(' ');
    return {
      series,
      guid,
      id,
      count: 'at' in open ? open.count : 1,
      since,
      dueAt: Math.round(until - age + allowed),
      until,
      lost,
    };
  }

  private allowanceOf(start: Start, allowance: Allowance): ReturnType<Allowance> {
    const settings = this.parts.settingsOf(start.activity);
    return allowance(
      seriesKey(nameOfStart(start, settings)),
      toNumber(start.fields.get(settings.value ?? DEFAULT_VALUE_FIELD)),
    );
  }
}
