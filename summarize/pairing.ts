import { RESERVED } from '../events/model.js';
import { idOf, OpenGroup, type Ids, type OpenSpan, type Start } from './open-group.js';

/** A group that has emptied will mostly be used again at once, so empty ones are removed only in bulk. */
const SPARE_GROUPS = 4096;

interface Entry extends OpenSpan {
  readonly group: OpenGroup;
  earlier: Entry | undefined;
  later: Entry | undefined;
}

/** Holds starts until their ends come. */
export class Pairing {
  limit = Infinity;
  size = 0;
  /** By host and activity, then by guid, so that an event makes no key. */
  private readonly groups = new Map<string, Map<string, OpenGroup>>();
  private groupCount = 0;
  private first: Entry | undefined;
  private last: Entry | undefined;
  private arrivals = 0;

  /** `known` is the group that the caller had last for this host and activity, which spares looking it up. */
  groupOf(host: string, activity: string, guid: string, known?: OpenGroup): OpenGroup {
    if (known && !known.retired && known.guid === guid) return known;
    const found = known?.siblings.get(guid);
    if (found) return found;
    if (this.groupCount > 2 * this.size + SPARE_GROUPS) this.removeEmptyGroups();
    const key = `${host.length} ${host}${activity}`;
    const siblings = this.groups.get(key) ?? new Map<string, OpenGroup>();
    this.groups.set(key, siblings);
    if (!siblings.has(guid)) this.groupCount += Math.sign(siblings.set(guid, new OpenGroup(guid, siblings)).size);
    return siblings.get(guid) as OpenGroup;
  }

  /** Returns the start that had to make room for this one, if any. */
  open(group: OpenGroup, start: Start): Start | undefined {
    const evicted = this.size >= this.limit ? this.first : undefined;
    if (evicted) this.remove(evicted);

    const entry: Entry = { start, group, order: this.arrivals++, closed: false, earlier: this.last, later: undefined };
    if (this.last) this.last.later = entry;
    this.first ??= entry;
    this.last = entry;
    this.size++;
    group.add(entry);
    return evicted?.start;
  }

  /** The start that an end belongs to, which is then no longer open. */
  close(group: OpenGroup, end: Ids): Start | undefined {
    if (group.size === 0) return undefined;
    const entry = group.bestFor(end) as Entry;
    // Other ids may differ between a start and its end, but a span's own number cannot.
    const ours = idOf(end, RESERVED.spanId);
    const theirs = idOf(entry.start, RESERVED.spanId);
    if (ours !== undefined && theirs !== undefined && ours !== theirs) return undefined;
    this.remove(entry);
    return entry.start;
  }

  /** In order of arrival. */
  *starts(): Generator<Start> {
    for (let entry = this.first; entry; entry = entry.later) yield entry.start;
  }

  private remove(entry: Entry): void {
    entry.group.remove(entry);
    if (entry.earlier) entry.earlier.later = entry.later;
    else this.first = entry.later;
    if (entry.later) entry.later.earlier = entry.earlier;
    else this.last = entry.earlier;
    entry.earlier = entry.later = undefined;
    this.size--;
  }

  private removeEmptyGroups(): void {
    for (const [key, siblings] of this.groups) {
      for (const [guid, group] of siblings)
        if (group.size === 0) this.groupCount -= Number((group.retired = siblings.delete(guid)));
      if (siblings.size === 0) this.groups.delete(key);
    }
  }
}
