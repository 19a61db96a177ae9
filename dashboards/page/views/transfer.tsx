import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { describeStage, NETWORK, type Bottleneck } from '../../../detect/bottleneck.js';
import { formatAmount, formatShare } from '../../../events/units.js';
import type { TransferView as Detail } from '../../api.js';
import { Card, Stats, Table, Tag, Waiting } from '../parts/basics.js';
import { Explained } from '../parts/explained.js';
import { amount, count, length, NOTHING } from '../parts/words.js';
import { usePage } from '../state/context.js';
import { linkTo } from '../state/place.js';
import { around } from '../state/range.js';
import { useAnswer } from '../state/use-answer.js';
import { Lifelines, partIn } from './lifelines.js';
import { speedOf, timeOf } from './transfers.js';

/** Older than this, a transfer is taken to be over, and is asked for less often. */
const RUNNING_MS = 60_000;

function Verdict({ bottleneck }: { bottleneck: Bottleneck | null }): VNode {
  if (!bottleneck)
    return (
      <Card title="No stage can be blamed">
        <p class="quiet">
          That takes spans for two or more stages that share a guid, such as disk.read and network.write.
        </p>
      </Card>
    );
  const isOneEnded = bottleneck.stage === NETWORK.sent || bottleneck.stage === NETWORK.received;
  return (
    <Card title={`Limited by ${describeStage(bottleneck.stage)}`} aside="Each stage's share of the time">
      <dl class="shares">
        {bottleneck.shares.map(({ stage, share }) => (
          <div key={stage}>
            <dt>{stage}</dt>
            <dd>
              <b style={{ width: `${80 * share}%` }} /> {formatShare(share)}
            </dd>
          </div>
        ))}
      </dl>
      {isOneEnded && (
        <p class="quiet">Only one end is logged, and from there the network cannot be told from the other end.</p>
      )}
    </Card>
  );
}

function Stages({ transfer, stages }: Detail): VNode {
  return (
    <Card title="Stages">
      <Table label="Stages" head={['Activity', 'Host', '#Spans', '#Failed', '#Time', '#Rate']}>
        {stages.map(({ seriesId, activity, host, count: spans, errors, duration, value, unit }) => (
          <tr key={seriesId}>
            <td>
              <a href={linkTo('activity', { activity, host, series: seriesId, ...around(transfer) })}>{activity}</a>
            </td>
            <td>{host}</td>
            <td class="number">{count(spans)}</td>
            <td class="number">{count(errors)}</td>
            <td class="number">{length(duration / 1000)}</td>
            <td class="number">
              {value > 0 && duration > 0 ? `${formatAmount((value * 1e6) / duration, unit)}/s` : NOTHING}
            </td>
          </tr>
        ))}
      </Table>
    </Card>
  );
}

export function TransferView(): VNode {
  const { place, clock, now } = usePage();
  const { guid, span } = place;
  const known = useRef<Detail>(undefined);
  // A long transfer opens at the time that was being looked at.
  const looked = partIn(`${Date.parse(place.from ?? '')}~${Date.parse(place.to ?? '') || 8e12 - 1}`);
  const part = known.current?.part === null ? undefined : (partIn(place.part) ?? looked);
  const everyMs = (known.current?.transfer.to ?? now) > now - RUNNING_MS ? 2000 : RUNNING_MS;
  const loaded = useAnswer(
    'transfer',
    { guid, span: /^\d+$/.test(span ?? '') ? Number(span) : undefined, ...part },
    everyMs,
  );
  const view = (known.current = loaded.data);
  const back = <a href={linkTo('transfers')}>‹ All transfers</a>;
  if (!view)
    return (
      <>
        <p>{back}</p>
        <Waiting for={loaded} />
      </>
    );
  const { transfer, stages, bottleneck } = view;
  const { unfinished } = transfer;
  const { file, ...fields } = transfer.fields ?? {};
  const facts = Object.entries({ ...(file !== undefined && guid !== undefined && { guid }), ...fields });
  return (
    <>
      <p>{back}</p>
      <Card
        title={file ?? guid ?? 'A transfer'}
        aside={unfinished ? `Since ${clock.when(transfer.from)}` : clock.stretch(transfer.from, transfer.to)}
      >
        {unfinished && (
          <p>
            <Tag tone="warning">Unfinished</Tag> A span of {unfinished.activity}
            {unfinished.host && ` on ${unfinished.host}`} began at {clock.when(unfinished.since)} and has no end.
          </p>
        )}
        <Stats
          items={[
            ['Size', amount(transfer.value, transfer.unit)],
            [unfinished ? 'Open for' : 'Took', timeOf(transfer)],
            ['Speed', speedOf(transfer)],
            ['Errors', count(transfer.errors)],
          ]}
        />
        {facts.length > 0 && (
          <dl class="facts">
            {facts.map(([name, value]) => (
              <div key={name}>
                <dt>{name}</dt>
                <dd>{value}</dd>
              </div>
            ))}
          </dl>
        )}
      </Card>
      <div class="charts">
        <Verdict bottleneck={bottleneck} />
        {stages.length > 0 && <Stages {...view} />}
      </div>
      {guid !== undefined && <Lifelines view={view} />}
      <Explained usual={guid ?? `#${span}`} />
    </>
  );
}
