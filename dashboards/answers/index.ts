// The page's questions, answered from an archive: for the server as they come, and for a report beforehand.
import { listAlerts } from '../../archive/alert-queries.js';
import { chartOf } from '../../archive/browse/chart.js';
import { deliveriesOf, findingsIn } from '../../archive/browse/findings.js';
import { extentOf, listReporters, listSeries, type SeriesRow } from '../../archive/browse/series.js';
import { addFields } from '../../archive/browse/transfer-rows.js';
import { searchTransfers } from '../../archive/browse/transfer-search.js';
import type { Selector } from '../../archive/database.js';
import { NotFound } from '../../events/errors.js';
import { MILLISECOND } from '../../events/time.js';
import { ORDERS, TRANSFERS_LISTED, type Answer, type Asked, type Question } from '../api.js';
import { chooseSeries } from '../order.js';
import { DIAGNOSES } from './diagnoses.js';
import { overviewsOf } from './overview.js';
import { transfer } from './transfer.js';

const MOST = { findings: 500, alerts: 200 };

export const ANSWERS: { [Name in Question]: (archive: Selector, asked: Asked<Name>) => Promise<Answer<Name>> } = {
  ...DIAGNOSES,
  extent: extentOf,
  reporters: listReporters,
  overview: async (archive, { activity, ...range }) => (await overviewsOf(archive, range))(activity),
  transfer,
  activity: async (archive, asked) => chooseSeries(await listSeries(archive), asked),

  async chart(archive, { id, points, ...range }) {
    const chart = await chartOf(archive, id, range, points);
    if (!chart) throw new NotFound(`there is no series ${id}`);
    const [series] = await archive.select<SeriesRow>('SELECT id, activity, host FROM series_rows WHERE id = ?', id);
    return { ...chart, findings: (await findingsIn(archive, range, MOST.findings, series)).list };
  },

  async transfers(archive, { order = 'latest', ...search }) {
    const found = await searchTransfers(archive, search);
    await addFields(archive, found.transfers.sort(ORDERS[order]).slice(0, TRANSFERS_LISTED));
    return found;
  },

  async alerts(archive, { since }) {
    const open = await listAlerts(archive, { admits: () => true, limit: MOST.alerts });
    const past = await listAlerts(archive, {
      admits: ({ state }) => state === 'resolved',
      since: Math.floor(since * MILLISECOND),
      limit: MOST.alerts,
    });
    return { open, past, deliveries: await deliveriesOf(archive, new Set([...open, ...past].map(({ id }) => id))) };
  },
};
