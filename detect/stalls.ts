import { SECOND } from '../events/time.js';
import type { Overdue } from '../summarize/open-watch.js';
import { anomalyId, type Anomaly } from './anomaly.js';

/** Past this many stalls at once in a series, further spans join the latest. */
const MAX_STALLS = 3;
const MAX_NAMED = 10;

/** Spans of one series that became overdue at about the same time. They are one anomaly. */
interface Stall {
  anomaly: Anomaly;
  members: Set<string>;
  /** A span that is overdue by this time joins it. */
  openTo: number;
  /** The time of the latest tick at which any was still open. */
  seenAt: number;
}

export type StallsState = Map<string, Stall[]>;

const nameOf = ({ guid, id }: Overdue): string => `${guid.length} ${guid}${id}`;

/** Missing ends: reports spans while they are overdue, and clears them when they end. */
export class Stalls {
  state: StallsState = new Map();

  constructor(
    private readonly report: (anomaly: Anomaly) => void,
    /** The longest that a series' spans usually take, in seconds. */
    private readonly usualOf: (seriesKey: string) => number,
  ) {}

  /** Takes all that is overdue now. */
  update(overdue: readonly Overdue[], now: number, lateness: number): void {
    const found = new Map<Stall, Overdue[]>();
    for (const span of overdue) {
      const stall = this.stallFor(span, now, lateness);
      if (stall) (found.get(stall) ?? found.set(stall, []).get(stall))?.push(span);
    }
    for (const [key, stalls] of this.state) {
      const lasting = stalls.filter((stall) => this.follow(stall, found.get(stall) ?? [], now, lateness));
      if (lasting.length > 0) this.state.set(key, lasting);
      else this.state.delete(key);
    }
  }

  private stallFor(span: Overdue, now: number, lateness: number): Stall | undefined {
    const { series, since, dueAt, lost } = span;
    const stalls = this.state.get(series.key) ?? [];
    const known = stalls.find(({ members }) => members.has(nameOf(span)));
    if (known || lost) return known;
    let stall = stalls.at(-1);
    if (!stall || (dueAt > stall.openTo && stalls.length < MAX_STALLS)) {
      const departure = {
        kind: 'stall',
        metric: 'duration',
        from: since,
        to: since,
        observed: 0,
        expected: this.usualOf(series.key),
        agreed: ['stall'],
      } as const;
      const raisedAt = dueAt + lateness;
      const anomaly = {
        ...departure,
        id: anomalyId(series, departure, raisedAt),
        series,
        detector: 'auto',
        raisedAt,
        endedAt: undefined,
      } as const;
      stalls.push((stall = { anomaly, members: new Set(), openTo: dueAt, seenAt: now }));
      this.state.set(series.key, stalls);
    }
    stall.members.add(nameOf(span));
    stall.openTo = Math.max(stall.openTo, dueAt + (dueAt - since));
    return stall;
  }

  /** False once it is over. */
  private follow(stall: Stall, spans: readonly Overdue[], now: number, lateness: number): boolean {
    const { anomaly } = stall;
    const open = spans.filter(({ lost }) => !lost);
    if (open.length === 0) {
      const endedAt = Math.max(anomaly.raisedAt, anomaly.to + lateness + (now - stall.seenAt));
      this.report({ ...anomaly, endedAt, open: anomaly.open && { ...anomaly.open, lost: spans.length > 0 } });
      return false;
    }
    const named = [...(anomaly.open?.spans ?? [])];
    for (const { guid, id } of open)
      if (named.length < MAX_NAMED && !named.some((span) => span.guid === guid && span.id === id))
        named.push({ guid, id });
    const count = Math.max(
      anomaly.open?.count ?? 0,
      open.reduce((sum, span) => sum + span.count, 0),
    );
    const to = Math.round(open.reduce((latest, { until }) => Math.max(latest, until), anomaly.to));
    const observed = open.reduce(
      (longest, { since, until }) => Math.max(longest, (until - since) / SECOND),
      anomaly.observed,
    );
    stall.members = new Set(open.map(nameOf));
    stall.seenAt = now;
    this.report((stall.anomaly = { ...anomaly, to, observed, open: { spans: named, count, lost: false } }));
    return true;
  }
}
