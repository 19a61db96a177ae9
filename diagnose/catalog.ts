// Every activity, event and metric that the archive knows.
import type { Selector } from '../archive/database.js';
import { compileFilter } from '../events/expression/compile.js';
import { NUMBER } from '../events/expression/quantity.js';
import { figure, word, type Scope } from '../events/expression/terms.js';
import { groupsOf } from '../events/groups.js';
import { READING_KINDS, type ReadingKind } from '../events/model.js';
import { formatTime } from '../events/time.js';
import type { Role } from '../summarize/event-reader.js';
import { EARLIEST, LATEST, type Asked } from './selection.js';

const KINDS = ['activity', 'event', ...READING_KINDS] as const;

export interface CatalogEntry {
  name: string;
  kind: 'activity' | 'event' | ReadingKind;
  units: string[];
  /** Spans, events or readings. */
  count: number;
  first: string;
  last: string;
  /** The events that it is made of. */
  events: string[];
  fields: { name: string; type: 'number' | 'text' | 'mixed' }[];
  sources: { host: string | null; prog: string | null }[];
}

type Source = Pick<CatalogEntry, 'name' | 'kind' | 'count'> &
  CatalogEntry['sources'][0] & { unit: string; first: number; last: number };
type Field = Record<'event' | 'activity' | 'name', string> & { role: Role; type: 'number' | 'text' };

const SCOPE: Scope<Source> = {
  names: {
    ...Object.fromEntries(['name', 'activity', 'event'].map((alias) => [alias, word((one: Source) => one.name)])),
    kind: word((one) => one.kind, KINDS),
    host: word((one) => one.host),
    prog: word((one) => one.prog),
    unit: word((one) => one.unit),
    count: figure(NUMBER, (one) => one.count),
  },
};

const ofDays = (figures: string): string =>
  `(SELECT ${figures} FROM day_rows d WHERE d.series_id = s.id AND (d.count > 0 OR d.value_count > 0))`;
/** A reading has no start or end, so its time comes from the finest rows that still reach back to its first day. */
const earliestIn = (table: string, time: string): string =>
  `(SELECT min(${time}) FROM ${table} r WHERE r.series_id = s.id AND ${time} < ${ofDays('min(d.start)')} + 86400000000)`;

const SOURCES = `
SELECT activity AS name, CASE kind WHEN 'span' THEN 'activity' ELSE kind END AS kind, host, prog, unit,
  CASE kind WHEN 'span' THEN count ELSE coalesce(${ofDays('sum(d.value_count)')}, 0) END AS count,
  coalesce(${ofDays('min(d.first_start)')}, ${earliestIn('reading_rows', 'r.time')}, ${earliestIn('minute_rows', 'r.start')}, ${ofDays('min(d.start)')}, last_window) AS first,
  coalesce(${ofDays('max(d.last_end)')}, (SELECT max(time) FROM reading_rows r WHERE r.series_id = s.id), last_window) AS last
FROM series_rows s
UNION ALL SELECT activity, 'activity', host, prog, '', 0, min(start), max(start) FROM unfinished_rows GROUP BY activity, host, prog
UNION ALL SELECT event, 'event', host, prog, '', count, first_time, last_time FROM event_names`;

const distinct = (texts: readonly string[]): string[] => [...new Set(texts)].filter(Boolean).sort();
const family = (kind: string): string =>
  kind === 'event' || kind === 'point'
    ? 'event'
    : kind === 'reading' || READING_KINDS.some((one) => one === kind)
      ? 'metric'
      : 'activity';

/** A range chooses those that were seen in it; their counts and times are still of all that is known. */
export async function catalog(
  archive: Selector,
  { since = EARLIEST, until = LATEST, where }: Asked,
): Promise<CatalogEntry[]> {
  const admits = compileFilter(where, SCOPE);
  const sources = (await archive.select<Source>(SOURCES)).filter(
    (one) => one.first !== null && one.last >= since && one.first < until && admits(one),
  );
  const fields = groupsOf(
    await archive.select<Field>('SELECT event, activity, role, name, type FROM event_fields'),
    ({ role, activity }) => `${family(role)} ${activity}`,
  );
  const entries = [...groupsOf(sources, ({ kind, name }) => `${kind} ${name}`).values()].map((all): CatalogEntry => {
    const [{ name, kind }] = all;
    const own = fields.get(`${family(kind)} ${name}`) ?? [];
    const byName = groupsOf(own, (field) => field.name);
    return {
      ...{
        name,
        kind,
        units: distinct(all.map(({ unit }) => unit)),
        count: all.reduce((sum, { count }) => sum + count, 0),
      },
      first: formatTime(all.reduce((least, { first }) => Math.min(least, first), Infinity)),
      last: formatTime(all.reduce((most, { last }) => Math.max(most, last), -Infinity)),
      events: distinct(own.map(({ event }) => event)),
      fields: distinct([...byName.keys()]).map((field) => {
        const [{ type }, ...others] = byName.get(field) as Field[];
        return { name: field, type: others.every((one) => one.type === type) ? type : 'mixed' };
      }),
      sources: [...groupsOf(all, ({ host, prog }) => `${host ?? ''}\0${prog ?? ''}`)]
        .sort(([a], [b]) => (a < b ? -1 : 1))
        .map(([, [{ host, prog }]]) => ({ host, prog })),
    };
  });
  return entries.sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || (a.name < b.name ? -1 : 1));
}
