// Which spans overlapped an event, or the spans of another activity.
import type { Selector } from '../../archive/database.js';
import { eventTimes } from '../../archive/event-times.js';
import { scanWork } from '../../archive/work-scan.js';
import { InputError } from '../../events/errors.js';
import { activityOf } from '../../events/model.js';
import { matchesPattern } from '../../events/patterns.js';
import { nearest, plural, quoted } from '../../events/text.js';
import type { Selection } from '../selection.js';
import type { SpanTable } from '../span-table.js';

const MAX_OCCURRENCES = 500_000;

type Stretch = [from: number, to: number];

/** How many of the sorted figures are below this one. */
function countBelow(sorted: ArrayLike<number>, figure: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < figure) low = middle + 1;
    else high = middle;
  }
  return low;
}

class Timeline {
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  private readonly gaps: Float64Array;
  private readonly gapSums = [0];

  constructor(
    stretches: Stretch[],
    private readonly range: Stretch,
  ) {
    const { starts, ends } = this;
    for (const [from, to] of stretches.sort((a, b) => a[0] - b[0])) {
      if (to < range[0] || from > range[1]) continue;
      if (from <= (ends.at(-1) ?? -Infinity)) ends[ends.length - 1] = Math.max(to, ends[ends.length - 1]);
      else void (starts.push(from), ends.push(to));
    }
    // As if the range were a ring, so that the time before the first and after the last is one gap.
    const around = Math.max(0, starts[0] - range[0]) + Math.max(0, range[1] - ends[ends.length - 1]);
    this.gaps = Float64Array.from(starts, (start, i) => (i === 0 ? around : start - ends[i - 1])).sort();
    for (const [i, gap] of this.gaps.entries()) this.gapSums.push(this.gapSums[i] + gap);
  }

  touches(start: number, end: number): boolean {
    return this.starts[countBelow(this.ends, start)] <= end;
  }

  /** That a span of this length would overlap one, wherever it lay. */
  odds(length: number): number {
    const { gaps, gapSums, range } = this;
    const shorter = countBelow(gaps, length);
    const room = gapSums[gaps.length] - gapSums[shorter] - length * (gaps.length - shorter);
    const clear = gaps.length === 0 ? 1 : room / Math.max(1, range[1] - range[0]);
    return Math.min(1e6, Math.max(1e-9, (1 - clear) / clear));
  }
}

async function occurrences(
  archive: Selector,
  selection: Selection,
  name: string,
  [since, last]: Stretch,
): Promise<Map<string, Stretch[]>> {
  const known = await archive.select<Record<'event' | 'role', string>>('SELECT DISTINCT event, role FROM event_fields');
  const series = new Map(
    [...selection.all].filter(([, one]) => one.kind === 'span' && matchesPattern(name, one.activity)),
  );
  const activities = new Set([...series.values()].map(({ activity }) => activity));
  const names = known
    .map(({ event }) => event)
    .filter((event) => matchesPattern(name, event) && !activities.has(activityOf(event)));
  if (names.length + series.size === 0)
    throw new InputError(
      `there is no event or activity ${quoted(name)}; the nearest is ${quoted(
        nearest(
          name,
          known.map(({ event }) => activityOf(event)),
        ) ?? '',
      )}`,
    );

  const byHost = new Map<string, Stretch[]>();
  let count = 0;
  const add = (host: string, stretch: Stretch): boolean => {
    if (!byHost.get(host)?.push(stretch)) byHost.set(host, [stretch]);
    return ++count <= MAX_OCCURRENCES;
  };
  const { events, leftOut } = await eventTimes(archive, { names, since, until: last + 1, most: MAX_OCCURRENCES });
  for (const { host, time } of events) add(host, [time, time]);
  const query = { since, until: last + 1, series, fields: [], overlapping: true, with: 'summaries' } as const;
  if (!(await scanWork(archive, query, (work) => add(work.series.host, [work.start, work.end]))) || leftOut.length > 0)
    throw new InputError(
      `${quoted(name)} came over ${plural(MAX_OCCURRENCES, 'time')}; choose a shorter range with --since`,
    );
  return byHost;
}

/**
 * Tags those that overlapped with 1. What happens on a host bears on its own spans or, for an activity that it has none of, as a router has not, on all.
 * A long span is likelier to overlap anything, which is no sign that it was slowed; so each one's odds are returned.
 */
export async function tagOverlaps(
  archive: Selector,
  selection: Selection,
  table: SpanTable,
  name: string,
): Promise<(row: number) => number> {
  const range: Stretch = [Infinity, -Infinity];
  for (let row = 0; row < table.length; row++)
    [range[0], range[1]] = [Math.min(range[0], table.start[row]), Math.max(range[1], table.end[row])];
  const byHost = await occurrences(archive, selection, name, range);
  const working = new Set([...selection.all.values()].map(({ activity, host }) => `${activity}\0${host}`));
  const timelines = new Map<string, Timeline>();
  const bySeries = new Map(
    [...selection.series].map(([id, { activity, host }]) => {
      // Spans that name no host may be on any.
      const hosts = [...byHost.keys()].filter(
        (one) => host === '' || one === '' || one === host || !working.has(`${activity}\0${one}`),
      );
      const key = JSON.stringify(hosts);
      if (!timelines.has(key))
        timelines.set(
          key,
          new Timeline(
            hosts.flatMap((one) => byHost.get(one) ?? []),
            range,
          ),
        );
      return [id, timelines.get(key) as Timeline];
    }),
  );
  const timelineOf = (row: number): Timeline => bySeries.get(table.seriesId[row]) as Timeline;
  for (let row = 0; row < table.length; row++)
    table.tag[row] = Number(timelineOf(row).touches(table.start[row], table.end[row]));
  return (row) => timelineOf(row).odds(table.end[row] - table.start[row]);
}
