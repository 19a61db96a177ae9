import { describeStage } from '../../detect/bottleneck.js';
import { plural } from '../../events/text.js';
import { parseTime, SECOND } from '../../events/time.js';
import type { Zone } from '../../events/zone.js';
import type { Explanation, StagePace } from '../explain/explanation.js';
import {
  count,
  details,
  moment,
  NOTHING,
  rate,
  seconds,
  short,
  stretch,
  trimmed,
  type Block,
  type Sheet,
} from './sheet.js';

const figureOf = ({ metric, unit }: StagePace, figure: number | null): string =>
  metric === 'rate' ? rate(figure, unit) : seconds(figure);

function verdictOf({ slowStage: slow, stages, bottleneck }: Explanation): string {
  const limit = bottleneck === null ? '' : ` Bottleneck: ${describeStage(bottleneck)}.`;
  if (stages.length === 0) return 'No span ended in this time.';
  if (!slow)
    return `${stages.some(({ usual }) => usual !== null) ? 'No stage was slower than usual.' : 'There is too little earlier work to say what is usual.'}${limit}`;
  const name = `${slow.activity}${slow.host === null ? '' : ` on ${slow.host}`}`;
  if (!slow.lostSeconds || slow.lostSeconds < 0) return `The slow stage is ${name}.${limit}`;
  return `The slow stage is ${name}: ${figureOf(slow, slow.observed)} against its usual ${figureOf(slow, slow.usual)}, which cost ${seconds(slow.lostSeconds)}.${limit}`;
}

function findingsOf({ findings, examined: { figures, events } }: Explanation): Block[] {
  const advice =
    figures > 0
      ? []
      : ['There were no figures of these hosts to look at. gridlog agent, or serve --probes 5s, samples them.'];
  if (findings.length > 0)
    return [{ heading: 'What stands out' }, { list: findings.map(({ message }) => message) }, ...advice];
  return [
    `Nothing stands out at the same time, among ${plural(figures, 'figure')}, ${plural(events, 'kind')} of event, other work and the spans' fields.`,
    ...advice,
  ];
}

function companyOf({ kind, running, transfers, transferCount }: Explanation, zone: Zone): Block[] {
  if (running.length + transfers.length === 0) return ['Nothing else was running on these hosts.'];
  const others: Block = trimmed({
    head: ['Other activity', 'Host', '#Spans', '#At once', '#Usually'],
    rows: running.map((one) => [
      one.activity,
      one.host ?? '',
      count(one.count),
      short(one.concurrency),
      short(one.usual),
    ]),
    links: running.map(({ activity, host }) => ({ activity, host })),
  });
  const listed: Block = trimmed({
    head: [
      transferCount > transfers.length ? `Longest of ${count(transferCount)}` : 'Transfer',
      'Activity',
      'Host',
      'From',
      'To',
      'Details',
    ],
    rows: transfers.map((one) => [
      one.id,
      one.activity,
      one.host ?? '',
      ...[one.from, one.to].map((time) => moment(time, zone).slice(11)),
      details(one.fields),
    ]),
    links: transfers.map(({ id }) => (/^\d+$/.test(id) ? { span: Number(id) } : { guid: id })),
  });
  return [
    { heading: kind === 'transfer' || kind === 'span' ? 'Also running' : 'Running then' },
    ...(running.length > 0 ? [others] : []),
    ...(transfers.length > 0 ? [listed] : []),
  ];
}

export function explainSheet(explanation: Explanation, zone: Zone): Sheet {
  const { kind, id, from, to, message, stages, slowStage, notes } = explanation;
  const when = `${stretch(from, to, zone)} (${seconds((parseTime(to) - parseTime(from)) / SECOND)})`;
  const table: Block = trimmed({
    head: ['Stage', 'Host', '#Spans', '#Failed', '#Then', '#Usual', '#Time lost', ''],
    rows: stages.map((one) => [
      ...[one.activity, one.host ?? '', count(one.count), one.errors > 0 ? count(one.errors) : ''],
      ...[
        figureOf(one, one.observed),
        figureOf(one, one.usual),
        (one.lostSeconds ?? 0) > 0 ? seconds(one.lostSeconds) : NOTHING,
      ],
      one.seriesId === slowStage?.seriesId ? 'slow' : '',
    ]),
    links: stages.map(({ activity, host }) => ({ activity, host })),
  });
  return {
    title: id === null ? when : `${kind[0].toUpperCase()}${kind.slice(1)} ${id}, ${when}`,
    blocks: [
      ...(message === null ? [] : [message]),
      { lead: verdictOf(explanation) },
      ...(stages.length > 0 ? [table] : []),
      ...findingsOf(explanation),
      ...companyOf(explanation, zone),
    ],
    notes,
  };
}
