// Asks an archive for all that a report is to hold, within bounds that keep the file small enough to mail.
import { chartOf } from '../../archive/browse/chart.js';
import { findingsIn } from '../../archive/browse/findings.js';
import { listSeries } from '../../archive/browse/series.js';
import { addFields } from '../../archive/browse/transfer-rows.js';
import { searchTransfers } from '../../archive/browse/transfer-search.js';
import type { Selector } from '../../archive/database.js';
import { plural } from '../../events/text.js';
import { formatMoment, MILLISECOND } from '../../events/time.js';
import { overviewsOf } from '../answers/overview.js';
import { transfer } from '../answers/transfer.js';
import { ORDERS, type Finding, type Range, type SeriesRow, type TransferRow, type TransferView } from '../api.js';
import type { About, ReportData } from './data.js';

const MOST = {
  rows: 100_000,
  rowsAChart: 20_000,
  series: 300,
  findings: 5000,
  closeUps: 50,
  details: 100,
  lines: 40_000,
};
const CLOSE_UP_WINDOWS = 1000;

const beginningOf = ({ from }: Finding): Range => ({ from: from - 15_000, to: from + 45_000 });

async function chartsOf(archive: Selector, series: readonly SeriesRow[], range: Range): Promise<ReportData['charts']> {
  const charts: ReportData['charts'] = [];
  const points = Math.min(MOST.rowsAChart, Math.floor(MOST.rows / series.length));
  let closeUps = 0;
  for (const one of series) {
    const [{ id, step }, { list: own }] = [one, await findingsIn(archive, range, MOST.findings, one)];
    const add = async (part: Range, most: number): Promise<boolean> => {
      const chart = await chartOf(archive, id, part, most);
      if (chart) charts.unshift({ id, ...part, chart: { ...chart, findings: own } });
      return chart?.isRolledUp ?? false;
    };
    if (!(await add(range, points))) continue;
    for (const { from, to } of own) {
      const middle = (from + (to ?? from)) / 2;
      if (closeUps++ < MOST.closeUps)
        await add(
          { from: middle - (CLOSE_UP_WINDOWS / 2) * step, to: middle + (CLOSE_UP_WINDOWS / 2) * step },
          CLOSE_UP_WINDOWS,
        );
    }
  }
  return charts;
}

/** Those that ran during anomalies, taking each anomaly's slowest in turn, and then the slowest of the rest. */
async function detailsOf(
  archive: Selector,
  all: readonly TransferRow[],
  findings: readonly Finding[],
  series: readonly SeriesRow[],
): Promise<TransferView[]> {
  const slowest = all.filter(({ guid }) => guid !== undefined).sort(ORDERS.slowest);
  const during = findings
    .slice(0, MOST.details)
    .map(({ from, to }) => slowest.filter((one) => one.to >= from && one.from <= (to ?? Infinity)));
  const inTurn = [0, 1, 2].flatMap((rank) => during.flatMap((some) => some[rank] ?? []));
  const details: TransferView[] = [];
  let lines = 0;
  for (const { guid, ...whole } of [...new Set([...inTurn, ...slowest])].slice(0, MOST.details)) {
    const own = findings.filter(({ from, to }) => whole.to >= from && whole.from <= (to ?? Infinity));
    // Of one that is too long to draw at once, the parts that are kept are those around its anomalies.
    for (const part of own.length > 0 ? own.map(beginningOf) : [{}]) {
      if (lines >= MOST.lines) return details;
      const detail = await transfer(archive, { guid, ...part }, series);
      details.push(detail);
      lines += detail.plot.lines.length;
      if (!detail.part) break;
    }
  }
  return details;
}

export async function gatherReport(archive: Selector, about: About): Promise<ReportData> {
  const range = { from: about.from, to: about.to };
  const [series, { list: findings }] = [await listSeries(archive), await findingsIn(archive, range, MOST.findings)];
  const overviewOf = await overviewsOf(archive, range);
  const overview = overviewOf(undefined);
  const troubled = new Set([...findings.map(({ seriesId }) => seriesId), ...overview.featured.map(({ id }) => id)]);
  const charted = series
    .toSorted((a, b) => Number(troubled.has(b.id)) - Number(troubled.has(a.id)))
    .slice(0, MOST.series);
  const transfers = await searchTransfers(archive, range, Infinity);
  await addFields(archive, transfers.transfers);

  const { stoppedAt } = transfers;
  const notes = [
    charted.length < series.length &&
      `This report has the charts of ${charted.length} of ${plural(series.length, 'series', 'series')}, those with anomalies first`,
    stoppedAt !== null && `This report lists the transfers from ${formatMoment(stoppedAt * MILLISECOND)} UTC on`,
  ];
  return {
    ...{ series, transfers },
    about: { ...about, notes: [...about.notes, ...notes.filter((note) => note !== false)] },
    overview: { ...overview, earlier: { ...overview.earlier, list: findings } },
    members: overview.activities.map(({ activity }) => [activity, overviewOf(activity).members]),
    charts: await chartsOf(archive, charted, range),
    details: await detailsOf(archive, transfers.transfers, findings, series),
  };
}
