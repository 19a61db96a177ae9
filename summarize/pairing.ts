import { RESERVED } from '../events/model.js';
import { idOf, OpenGroup, type Ids, type OpenSpan, type Start } from './open-group.js';

export const MAX_OPEN_SPANS = 250_000;

interface Entry extends OpenSpan {
  earlier: Entry | undefined;
  later: Entry | undefined;
}

/** Holds starts until their ends come. */
export class Pairing {
  /** By host, then activity, then guid: nested, so that no key has to be built for each event. */
  private readonly groups = new Map<string, Map<string, Map<string, OpenGroup>>>();
  private first: Entry | undefined;
  private last: Entry | undefined;
  private size = 0;
  private arrivals = 0;

  constructor(private readonly limit = MAX_OPEN_SPANS) {}

  /** Returns the start that had to make room for this one, if any. */
  open(start: Start): Start | undefined {
    const evicted = this.size >= this.limit ? this.first : undefined;
    if (evicted) this.remove(evicted);
    let activities = this.groups.get(start.host);
    if (!activities) this.groups.set(start.host, (activities = new Map<string, Map<string, OpenGroup>>()));
    let guids = activities.get(start.activity);
    if (!guids) activities.set(start.activity, (guids = new Map<string, OpenGroup>()));
    let group = guids.get(start.guid);
    if (!group) guids.set(start.guid, (group = new OpenGroup()));

    const entry: Entry = { start, order: this.arrivals++, closed: false, earlier: this.last, later: undefined };
    if (this.last) this.last.later = entry;
    this.first ??= entry;
    this.last = entry;
    this.size++;
    group.add(entry);
    return evicted?.start;
  }

  /** The start that an end belongs to, which is then no longer open. */
  close(host: string, activity: string, guid: string, end: Ids): Start | undefined {
    const entry = this.groups.get(host)?.get(activity)?.get(guid)?.bestFor(end) as Entry | undefined;
    if (!entry) return undefined;
    // Other ids may differ between a start and its end, but a span's own number cannot.
    const [ours, theirs] = [idOf(end, RESERVED.spanId), idOf(entry.start, RESERVED.spanId)];
    if (ours !== undefined && theirs !== undefined && ours !== theirs) return undefined;
    this.remove(entry);
    return entry.start;
  }

  /** In order of arrival. */
  *starts(): Generator<Start> {
    for (let entry = this.first; entry; entry = entry.later) yield entry.start;
  }

  private remove(entry: Entry): void {
    const { host, activity, guid } = entry.start;
    const activities = this.groups.get(host);
    const guids = activities?.get(activity);
    const group = guids?.get(guid);
    group?.remove(entry);
    if (group?.size === 0) guids?.delete(guid);
    if (guids?.size === 0) activities?.delete(activity);
    if (activities?.size === 0) this.groups.delete(host);
    if (entry.earlier) entry.earlier.later = entry.later;
    else this.first = entry.later;
    if (entry.later) entry.later.earlier = entry.earlier;
    else this.last = entry.earlier;
    entry.earlier = entry.later = undefined;
    this.size--;
  }
}
