import { marksFor, type Selector } from './database.js';
import { rangesOf } from './id-ranges.js';

export type EventTime = Record<'event' | 'level' | 'host' | 'guid', string> & { time: number };

export interface EventQuery {
  readonly names: readonly string[];
  readonly since: number;
  readonly until: number;
  /** Unset, it is any. */
  readonly hosts?: readonly string[];
  /** The commonest names are left out until the rest have no more events than this. */
  readonly most: number;
}

/** When events happened, also those that are kept only for being near an alert. */
export async function eventTimes(
  archive: Selector,
  { names, since, until, hosts, most }: EventQuery,
): Promise<{ events: EventTime[]; leftOut: string[] }> {
  if (names.length === 0) return { events: [], leftOut: [] };
  const runs = await rangesOf(archive, 'event_chunks', since, until);
  const sources = [
    ['event_chunks', 'chunk_events', runs.at(-1)?.first ?? 0, runs.at(0)?.last ?? 0],
    ['held_chunks', 'held_events', 0, Number.MAX_SAFE_INTEGER],
  ] as const;
  const condition = (some: readonly string[]): string =>
    `id BETWEEN ? AND ? AND last_time >= ? AND first_time < ? AND event IN ${marksFor(some)}
     ${hosts ? `AND coalesce(host, '') IN ${marksFor(hosts)}` : ''}`;

  const counts = new Map<string, number>();
  for (const [table, , first, last] of sources) {
    const rows = await archive.select<{ event: string; count: number }>(
      `SELECT event, sum(count) AS count FROM ${table} WHERE ${condition(names)} GROUP BY event`,
      ...[first, last, since, until, ...names, ...(hosts ?? [])],
    );
    for (const { event, count } of rows) counts.set(event, (counts.get(event) ?? 0) + count);
  }
  let total = 0;
  const taken = [...counts]
    .sort((a, b) => a[1] - b[1])
    .flatMap(([name, count]) => ((total += count) <= most ? name : []));

  let events: EventTime[] = [];
  for (const [table, view, first, last] of taken.length > 0 ? sources : []) {
    const rows = await archive.select<EventTime>(
      `SELECT event, level, coalesce(host, '') AS host, coalesce(guid, '') AS guid, time_us AS time FROM ${view}
       WHERE part IN (SELECT id FROM ${table} WHERE ${condition(taken)}) AND time_us >= ? AND time_us < ?`,
      ...[first, last, since, until, ...taken, ...(hosts ?? []), since, until],
    );
    events = events.concat(rows);
  }
  return { events, leftOut: [...counts.keys()].filter((name) => !taken.includes(name)) };
}
