// The events that came more often than they usually do.
import { eventTimes, type EventTime } from '../../archive/event-times.js';
import { LEVELS } from '../../events/model.js';
import { plural } from '../../events/text.js';
import { SECOND } from '../../events/time.js';
import { formatSeconds } from '../../events/units.js';
import { chanceOfCount, quantileOf } from '../statistics.js';
import type { Finding } from './explanation.js';
import { onHost, type Scene } from './scene.js';

const MOST = { names: 500, events: 200_000 };
/** What sets off a slowdown may come just before it shows. */
const LEAD = 3 * SECOND;
const BY_CHANCE = 0.001;
const LEAST_STRETCHES = 2;

const isGrave = ({ level }: EventTime): boolean => LEVELS.slice(LEVELS.indexOf('warn')).some((one) => one === level);

/** `wasSlow` lets an event count for merely being new. `since` is when the hosts' work began. */
export async function eventFindings(
  scene: Scene,
  wasSlow: boolean,
  since: number,
): Promise<{ findings: Finding[]; examined: number }> {
  const { archive, selection, hosts, to, before, isCalm } = scene;
  const from = scene.from - LEAD;
  // A host that does no work of its own, such as a router, may bear on any.
  const working = new Set(
    [...selection.all.values()].flatMap(({ kind, host }) => (kind === 'span' && host !== '' ? host : [])),
  );
  const known = (
    await archive.select<{ event: string; host: string }>(
      `SELECT event, coalesce(host, '') AS host FROM event_names WHERE last_time >= ? AND first_time <= ? ORDER BY count`,
      ...[from, to],
    )
  )
    .filter(({ host }) => hosts.includes(host) || !working.has(host))
    .slice(0, MOST.names);
  const [names, places] = (['event', 'host'] as const).map((column) => [...new Set(known.map((one) => one[column]))]);
  const { events, leftOut } = await eventTimes(archive, {
    names,
    hosts: places,
    since: from - before,
    until: to + 1,
    most: MOST.events,
  });
  if (leftOut.length > 0) scene.notes.push(`there are too many events of ${leftOut.slice(0, 5).join(', ')} to look at`);

  // Earlier stretches of the same length, by how many lengths ago they ended.
  const length = to + 1 - from;
  const earlier = Array.from(
    { length: Math.floor(Math.min(before, from - since) / length) || 0 },
    (_, ago) => ago,
  ).filter((ago) => isCalm(from - (ago + 1) * length, from - ago * length + (ago > 0 ? LEAD : 0)));
  const groups = new Map<string, { during: EventTime[]; counts: Map<number, number> }>();
  for (const event of events) {
    const key = `${event.event}\0${event.host}`;
    const group = groups.get(key) ?? { during: [], counts: new Map<number, number>() };
    const ago = Math.floor((from - 1 - event.time) / length);
    if (ago < 0) group.during.push(event);
    else group.counts.set(ago, (group.counts.get(ago) ?? 0) + 1);
    groups.set(key, group);
  }
  if (earlier.length < LEAST_STRETCHES) return { findings: [], examined: 0 };

  const findings = [...groups.values()].flatMap(({ during, counts }): Finding | [] => {
    if (during.length === 0) return [];
    const usuals = Float64Array.from(earlier, (ago) => counts.get(ago) ?? 0).sort();
    const [observed, total, [{ event: name, host, guid }]] = [
      during.length,
      usuals.reduce((sum, count) => sum + count, 0),
      during,
    ];
    const usual = total / earlier.length;
    const isBurst =
      observed > 2 * quantileOf(usuals, 0.9) && chanceOfCount(observed, (total + 1) / earlier.length) < BY_CHANCE;
    // One with a guid comes with its transfer, and transfers may be rare.
    const isNew = total === 0 && (during.some(isGrave) || (wasSlow && guid === ''));
    if (!isBurst && !isNew) return [];
    const usually =
      total === 0
        ? `and not in the ${formatSeconds((earlier.length * length) / SECOND)} of usual work before`
        : `against the usual ${Number(usual.toPrecision(2))} in as long`;
    return {
      ...{ kind: 'event', name, host: host || null, observed, usual, unit: '' },
      score: (1 - usual / observed) * (0.4 + (isBurst ? 0.2 : 0) + (during.some(isGrave) ? 0.2 : 0)),
      message: `At the same time, ${name} was logged ${observed === 1 ? 'once' : plural(observed, 'time')}${onHost(host)}, ${usually}.`,
    };
  });
  return { findings, examined: groups.size };
}
