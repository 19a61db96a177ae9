// The spans of the time and from around it, each held against the usual for its size.
import type { Work } from '../../archive/work-scan.js';
import { bandsOf } from '../like-sizes.js';
import { SpanTable } from '../span-table.js';
import { medianOf } from '../statistics.js';
import type { Scene } from './scene.js';

const MOST_A_SCAN = 10_000;
/** With fewer than this from before, it looks further. */
const ENOUGH = 200;
const WIDER = [1, 12, 300];
const LEAST_ALIKE = 3;

/** A transfer, or a span that is part of none. A transfer's blocks share their fields, and are one piece of evidence. */
export interface Unit {
  readonly id: string;
  readonly isDuring: boolean;
  readonly fields: Map<string, string>;
  /** For each activity, the seconds that it took and those that it usually would. */
  readonly times: Map<string, { seconds: number; usual: number }>;
}

export async function sampleOf({
  selection,
  stages,
  hosts,
  from,
  to,
  before,
  subject,
  isCalm,
}: Scene): Promise<Unit[]> {
  const activities = new Set([...stages.values()].map(({ activity }) => activity));
  const series = new Map(
    [...selection.all].filter(
      ([, one]) => one.kind === 'span' && activities.has(one.activity) && hosts.includes(one.host),
    ),
  );
  const [table, units, tags] = [new SpanTable(), [] as Unit[], new Map<string, number>()];
  const ownId = subject.stages ? subject.id : null;
  const take = (work: Work, isDuring: boolean): void => {
    const id = subject.kind === 'span' && String(work.id) === ownId ? ownId : work.guid || String(work.id);
    const key = id === 'NaN' ? `${table.length}` : `${isDuring} ${id}`;
    if (!tags.has(key)) tags.set(key, units.push({ id, isDuring, fields: new Map(), times: new Map() }) - 1);
    const { fields } = units[tags.get(key) as number];
    if (!work.guid) fields.set('host', work.series.host);
    for (const [name, value] of work.allFields()) if (!fields.has(name)) fields.set(name, String(value));
    table.add(work, tags.get(key));
  };
  const scan = (since: number, until: number, isDuring: boolean): Promise<boolean> => {
    const limit = table.length + MOST_A_SCAN;
    return selection.scan((work) => (take(work, isDuring), table.length < limit), {
      since,
      until,
      series,
      fields: 'all',
      withIds: true,
    });
  };
  await scan(from, to + 1, true);
  const during = table.length;
  for (const [i, times] of WIDER.entries())
    if (table.length - during < ENOUGH) await scan(from - times * before, from - (WIDER[i - 1] ?? 0) * before, false);
  if (table.length - during < ENOUGH) await scan(to + 1, to + 1 + WIDER[1] * before, false);

  for (const [activity, rows] of table.groups((row) => series.get(table.seriesId[row])?.activity)) {
    for (const { rows: members, slowness } of bandsOf(table, rows)) {
      const usual = slowness.filter(
        (_, i) => members[i] >= during && isCalm(table.start[members[i]], table.end[members[i]]),
      );
      if (slowness.length <= LEAST_ALIKE) continue;
      const centre = usual.length >= LEAST_ALIKE ? medianOf(usual) : 0;
      for (const [i, row] of members.entries()) {
        const [{ times }, seconds] = [units[table.tag[row]], table.seconds[row] * table.count[row]];
        const sums = times.get(activity) ?? { seconds: 0, usual: 0 };
        times.set(activity, {
          seconds: sums.seconds + seconds,
          usual: sums.usual + seconds / Math.exp(slowness[i] - centre),
        });
      }
    }
  }
  return units;
}
