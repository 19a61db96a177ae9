import { openStagesOf } from '../../archive/browse/open-stages.js';
import { microsOf } from '../../archive/browse/range.js';
import { listSeries } from '../../archive/browse/series.js';
import { eventsOf, MAX_SPANS, spansOf } from '../../archive/browse/transfer-events.js';
import {
  addFields,
  guidRow,
  SPAN_AS_STAGE,
  spanRow,
  stagesOf,
  type SpanStage,
  type Stage,
  type TransferRow,
} from '../../archive/browse/transfer-rows.js';
import type { Selector } from '../../archive/database.js';
import { bottleneckOf, timesOf } from '../../detect/bottleneck.js';
import { NotFound } from '../../events/errors.js';
import { quoted } from '../../events/text.js';
import { MILLISECOND, MINUTE, SECOND } from '../../events/time.js';
import type { Asked, SeriesRow, TransferView } from '../api.js';
import { plotBlocks } from '../lifelines/of-blocks.js';
import { plotTransfers } from '../lifelines/of-transfers.js';
import { byFlow } from '../order.js';

const MAX_LOADS = 6;
/** A stage's totals are stored a little after its spans, and events may come before the first span or after the last. */
const MARGIN = MINUTE;

type Drawn = Pick<TransferView, 'plot' | 'joining' | 'part'>;

async function blocksOf(
  archive: Selector,
  guid: string,
  transfer: TransferRow,
  stages: Stage[],
  asked: Asked<'transfer'>,
): Promise<Drawn> {
  const [first, last] = microsOf({ from: transfer.from, to: transfer.unfinished?.lastSeen ?? transfer.to });
  const isLong = stages.reduce((sum, { count }) => sum + count, 0) > MAX_SPANS;
  const [from, to] =
    isLong && asked.from !== undefined && asked.to !== undefined && asked.from < transfer.to && asked.to > transfer.from
      ? microsOf({ from: asked.from, to: asked.to })
      : [first - MARGIN, last + MARGIN];
  const spans = await spansOf(archive, guid, from, to);
  const until = spans.length >= MAX_SPANS ? spans[spans.length - 1].start : to;
  const { open, events } = await eventsOf(archive, guid, transfer.hosts, spans, [from, until]);
  const near = events.filter(({ isOwn, time }) => isOwn || (time >= first - SECOND && time <= last + SECOND));
  // Where only a part was read, a start's end may lie in the rest.
  const all = [...spans, ...(until < last ? [] : open)].sort((a, b) => a.start - b.start);
  return {
    ...plotBlocks(all, near, stages, Math.floor(transfer.from) * MILLISECOND),
    part:
      isLong && spans.length > 0
        ? { from: Math.max(from, first) / MILLISECOND, to: Math.min(until, last) / MILLISECOND }
        : null,
  };
}

/** `known` saves a report from listing the series for each of its transfers. */
export async function transfer(
  archive: Selector,
  asked: Asked<'transfer'>,
  known?: readonly SeriesRow[],
): Promise<TransferView> {
  const { guid, span = -1 } = asked;
  const alone = guid === undefined ? await archive.select<SpanStage>(`SELECT ${SPAN_AS_STAGE} AND p.id = ?`, span) : [];
  const stages = guid === undefined ? alone : ((await stagesOf(archive, [guid])).get(guid) ?? []);
  const open = guid === undefined ? [] : await openStagesOf(archive, guid);
  if (stages.length + open.length === 0)
    throw new NotFound(`there is no transfer ${quoted(guid ?? String(span))}, or it is no longer kept`);
  const row = guid === undefined ? spanRow(alone[0]) : guidRow(guid, stages, open);
  await addFields(archive, [row]);
  const drawn: Drawn =
    guid === undefined
      ? { plot: plotTransfers([row]), joining: { by: 'nothing' }, part: null }
      : await blocksOf(archive, guid, row, stages, asked);
  const loads = (known ?? (await listSeries(archive))).filter(
    ({ kind, host, last }) => kind !== 'span' && row.hosts.includes(host ?? '') && (last ?? 0) >= row.from,
  );
  return {
    transfer: row,
    stages,
    bottleneck: bottleneckOf(timesOf(stages)) ?? null,
    ...drawn,
    loads: loads.sort(byFlow).slice(0, MAX_LOADS),
  };
}
