import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { plural } from '../../../events/text.js';
import { formatAmount, formatShare } from '../../../events/units.js';
import { ORDERS, TRANSFERS_LISTED, type Range, type TransferRow } from '../../api.js';
import { plotTransfers } from '../../lifelines/of-transfers.js';
import { LifelineChart } from '../charts/lifeline-chart.js';
import { Card, Choice, Search, Table, Tag, Waiting } from '../parts/basics.js';
import { Explained } from '../parts/explained.js';
import { RangeBar, zoomTo } from '../parts/range-bar.js';
import { amount, capitalized, length, NOTHING, shortId } from '../parts/words.js';
import { usePage } from '../state/context.js';
import { go, here, linkTo } from '../state/place.js';
import { fixed } from '../state/range.js';
import { useAnswer } from '../state/use-answer.js';

const EVERY_MS = 3000;
const ALL_TIME = { from: 0, to: 8e12 };

const transferLink = ({ guid, span }: TransferRow): string => linkTo('transfer', { guid, span });

export const timeOf = ({ from, to, unfinished }: TransferRow): string =>
  !unfinished ? length(to - from) : to > from ? `over ${length(to - from)}` : NOTHING;

export const speedOf = ({ value, unit, from, to, unfinished }: TransferRow): string =>
  !unfinished && value > 0 && to > from ? `${formatAmount((value * 1000) / (to - from), unit)}/s` : NOTHING;

function TransferTable({ transfers }: { transfers: TransferRow[] }): VNode {
  const { clock } = usePage();
  const [hasUsers, hasVerdicts] = [
    transfers.some(({ fields }) => fields?.user),
    transfers.some(({ limitedBy }) => limitedBy),
  ];
  const head = [
    'Began',
    'Transfer',
    ...(hasUsers ? ['User'] : []),
    'Hosts',
    '#Size',
    '#Took',
    '#Speed',
    ...(hasVerdicts ? ['Limited by'] : []),
  ];
  return (
    <Table label="Transfers" head={head}>
      {transfers.map((transfer) => {
        const { guid, span, from, fields, hosts, value, unit, errors, limitedBy, steps, unfinished } = transfer;
        return (
          <tr key={guid ?? span}>
            <td class="nowrap">{clock.when(from)}</td>
            <td class="wide">
              <a href={transferLink(transfer)}>{fields?.file ?? guid ?? steps?.[0][0]}</a>{' '}
              {fields?.file && guid && (
                <span class="quiet nowrap" title={guid}>
                  {shortId(guid)}
                </span>
              )}{' '}
              {unfinished && <Tag tone="warning">Unfinished</Tag>}{' '}
              {errors > 0 && <Tag tone="critical">{steps ? 'Failed' : plural(errors, 'error')}</Tag>}
            </td>
            {hasUsers && <td>{fields?.user}</td>}
            <td>
              {hosts.slice(0, 3).join(', ')}
              {hosts.length > 3 && '…'}
            </td>
            <td class="number">{amount(value, unit)}</td>
            <td class="number">{timeOf(transfer)}</td>
            <td class="number">{speedOf(transfer)}</td>
            {hasVerdicts && <td>{limitedBy && `${limitedBy.stage}, ${formatShare(limitedBy.share)}`}</td>}
          </tr>
        );
      })}
    </Table>
  );
}

function reachOf(transfers: readonly TransferRow[]): Range {
  const [from, to] = [
    transfers.reduce((time, one) => Math.min(time, one.from), Infinity),
    transfers.reduce((time, one) => Math.max(time, one.to), 0),
  ];
  return { from: from - (to - from) / 50 - 1, to: to + (to - from) / 50 + 1 };
}

export function TransfersView(): VNode {
  const { place, range, clock } = usePage();
  const text = place.q?.trim() ?? '';
  const order = (Object.keys(ORDERS) as (keyof typeof ORDERS)[]).find((one) => one === place.order) ?? 'latest';
  const series = /^\d+$/.test(place.series ?? '') ? Number(place.series) : undefined;
  // Who types an id does not know when it ran.
  const isAnyTime = text !== '' && range.origin !== 'asked';
  const { from, to } = isAnyTime ? ALL_TIME : range;
  const loaded = useAnswer('transfers', { from, to, text, series, order }, EVERY_MS);
  const { transfers, stoppedAt = null } = loaded.data ?? {};
  const plot = useMemo(() => transfers && plotTransfers(transfers), [transfers]);

  return (
    <>
      <RangeBar usual={text === '' ? undefined : 'Any time'}>
        <Search label="Id, file, user or host" />
        <Choice
          label="Order"
          value={order}
          options={Object.keys(ORDERS).map((one) => [one, `${capitalized(one)} first`])}
          onChange={(one) => go(here({ order: one }))}
        />
        {series !== undefined && <a href={here({ series: null })}>Only those of one series: show all</a>}
      </RangeBar>
      {stoppedAt !== null && (
        <p class="notice">
          There is more than one search can cover, and this goes back to {clock.when(stoppedAt)}.{' '}
          <a href={here(fixed({ from, to: stoppedAt }))}>Look further back</a>
        </p>
      )}
      {!transfers || !plot ? (
        <Waiting for={loaded} />
      ) : transfers.length === 0 ? (
        <Card title={text === '' ? 'No transfer in this time' : 'No transfer matches'} tone="empty">
          <p>
            Choose a longer time{text !== '' && ', or search for less'}. A transfer is a line of a transfer log, or the
            spans that share a <code>guid</code>, as those of <code>log.child({'{ guid }'})</code> do.
          </p>
        </Card>
      ) : (
        <>
          <Card title={plural(transfers.length, 'transfer')} aside="One line for each, from its start to its end">
            <LifelineChart
              plot={plot}
              range={isAnyTime ? reachOf(transfers) : range}
              onZoom={zoomTo}
              onPick={(line) => go(transferLink(transfers[line]))}
            />
          </Card>
          <Explained series={series} />
          <Card title={transfers.length > TRANSFERS_LISTED ? `The ${TRANSFERS_LISTED} ${order}` : `The ${order} first`}>
            <TransferTable transfers={transfers.slice(0, TRANSFERS_LISTED)} />
          </Card>
        </>
      )}
    </>
  );
}
