import { STAGES } from '../summarize/stages.js';
import type { ActivityView, Asked, SeriesRow } from './api.js';

export const FLOW: readonly string[] = Object.values(STAGES);
const MAX_NEIGHBOURS = 12;

export const byName = new Intl.Collator('en', { numeric: true }).compare;

const rankOf = ({ activity, kind }: SeriesRow): number =>
  FLOW.includes(activity) ? FLOW.indexOf(activity) : FLOW.length + Number(kind !== 'span');

/** The stages in the order in which data passes them, then other work, then gauges. */
export const byFlow = (a: SeriesRow, b: SeriesRow): number =>
  rankOf(a) - rankOf(b) || byName(a.activity, b.activity) || byName(a.host ?? '', b.host ?? '') || a.id - b.id;

/** The series that is asked for or else, of those that match, one in trouble or the latest. */
export function chooseSeries(
  all: readonly SeriesRow[],
  { activity, host, series: id }: Asked<'activity'>,
): ActivityView {
  const matching = all.filter((one) =>
    id === undefined ? one.activity === (activity ?? one.activity) && one.host === (host ?? one.host) : one.id === id,
  );
  // Any of the last minute is as late as another, so that the choice does not flit.
  const latest = matching.reduce((time, { last }) => Math.max(time, last ?? 0), 0);
  const scoreOf = ({ isTroubled, last }: SeriesRow): number =>
    2 * Number(isTroubled) + Number((last ?? 0) > latest - 60_000);
  const series = matching.sort((a, b) => scoreOf(b) - scoreOf(a) || byFlow(a, b)).at(0) ?? null;
  const peers = all.filter((one) => one.activity === series?.activity).sort(byFlow);
  const neighbours = all.filter((one) => one.host === series?.host && one.activity !== series.activity);
  return {
    activities: [...new Set(all.map((one) => one.activity))].sort(byName),
    series,
    peers: peers.map(({ id, host, prog, labels, window, isTroubled }) => ({
      id,
      host,
      prog,
      labels,
      window,
      isTroubled,
    })),
    neighbours: neighbours.sort(byFlow).slice(0, MAX_NEIGHBOURS),
  };
}
