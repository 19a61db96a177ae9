import { findingsIn, firingNow } from '../../archive/browse/findings.js';
import { listSeries, type SeriesRow } from '../../archive/browse/series.js';
import { addSums, noSums, totalsBySeries, type Sums } from '../../archive/browse/totals.js';
import type { Selector } from '../../archive/database.js';
import { groupsOf } from '../../events/groups.js';
import { SECOND } from '../../events/time.js';
import type { ActivityTotals, Member, Overview, Range, Totals } from '../api.js';
import { byFlow } from '../order.js';

const MOST = { findings: 200, activities: 500, featured: 6 };

function totalsOf({ metric }: SeriesRow, sums: Sums): Totals {
  const { count, errors, valueSum, valueCount, durationSum, ratioValue, ratioDuration } = sums;
  const [amount, per] = {
    rate: [ratioValue, ratioDuration / SECOND],
    duration: [durationSum / SECOND, count],
    level: [valueSum, valueCount],
  }[metric];
  return { count, errors, valueSum, amount, per };
}

/** The archive is read once, whichever activities' members are then asked for. */
export async function overviewsOf(
  archive: Selector,
  asked: Range,
): Promise<(activity: string | undefined) => Overview> {
  const [all, { from, to, sums }] = [await listSeries(archive), await totalsBySeries(archive, asked)];
  const sumsOf = ({ id }: SeriesRow): Sums => sums.get(id) ?? noSums();
  const weightOf = ({ kind }: SeriesRow, { durationSum, valueCount }: Sums): number =>
    kind === 'span' && durationSum > 0 ? 1 + durationSum : 1 - 1 / (1 + valueCount);

  const groups = [...groupsOf(all, ({ activity }) => activity).values()].map((series) => {
    const sum = series.map(sumsOf).reduce(addSums, noSums());
    const chief = series.reduce((best, one) =>
      weightOf(one, sumsOf(one)) > weightOf(best, sumsOf(best)) ? one : best,
    );
    const { activity, kind, unit, metric } = chief;
    const totals: ActivityTotals = {
      ...{ activity, kind, unit, metric, ...totalsOf(chief, sum) },
      hosts: new Set(series.filter(({ id }) => sums.has(id)).map(({ host }) => host)).size,
      troubled: series.filter(({ isTroubled }) => isTroubled).length,
      learning: series.filter(({ id, kind, learned }) => sums.has(id) && kind !== 'discrete' && learned < 1).length,
    };
    return { series, chief, totals, weight: weightOf(chief, sum) };
  });
  groups.sort((a, b) => b.weight - a.weight || byFlow(a.chief, b.chief));

  const earlier = await findingsIn(archive, asked, MOST.findings);
  const recovered = new Set(earlier.list.slice(0, MOST.featured / 2).map(({ seriesId }) => seriesId));
  // Those in trouble now or lately, then the busiest of each activity, then any that did work.
  const candidates = [
    ...all.filter(({ isTroubled }) => isTroubled),
    ...all.filter(({ id }) => recovered.has(id)),
    ...groups.map(({ chief }) => chief),
    ...all,
  ];
  const featured = [...new Set(candidates.filter(({ id, isTroubled }) => isTroubled || sums.has(id)))].slice(
    0,
    MOST.featured,
  );
  const common = {
    ...{
      from,
      to,
      featured: featured.sort(byFlow),
      activities: groups.slice(0, MOST.activities).map(({ totals }) => totals),
    },
    now: await firingNow(archive, MOST.findings),
    earlier,
    hosts: [...groupsOf(all, ({ host }) => host)].map(([host, own]) => ({
      host,
      window: own.reduce((most, { window }) => Math.max(most, window), 0),
      last: own.reduce((latest, { last }) => Math.max(latest, last ?? 0), 0),
      // A gauge has readings and no spans.
      count: own.map(sumsOf).reduce((sum, { count, valueCount }) => sum + Math.max(count, valueCount), 0),
    })),
  };
  const troubledHosts = new Set(all.flatMap(({ host, isTroubled }) => (isTroubled && host ? [host] : [])));
  return (activity) => {
    const chosen = groups.find(({ totals }) => totals.activity === activity) ?? groups.at(0);
    const members = (chosen?.series ?? []).map((series): Member => {
      const { id, host, prog, labels, window, last } = series;
      const isTroubled = series.isTroubled || troubledHosts.has(host ?? '');
      return { id, host, prog, labels, window, last, isTroubled, ...totalsOf(chosen?.chief ?? series, sumsOf(series)) };
    });
    return { ...common, members, activity: chosen?.totals.activity ?? null };
  };
}
