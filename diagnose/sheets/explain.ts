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

const nameOf = ({ activity, host }: Pick<StagePace, 'activity' | 'host'>): string =>
  `${activity}${host === null ? '' : ` on ${host}`}`;

/** What matters more than the pace: work that hangs, or failed. */
function troublesOf({ open, stages }: Explanation): string[] {
  const [failing] = stages.filter(({ errors }) => errors > 0).sort((a, b) => b.errors / b.count - a.errors / a.count);
  return [
    ...open
      .slice(0, 2)
      .map(
        (one) =>
          `${nameOf(one)} has had no end for ${seconds(one.seconds)}${one.usualSeconds === null ? '' : `, where the mean is ${seconds(one.usualSeconds)}`}.`,
      ),
    ...(failing
      ? [
          `${nameOf(failing)} failed${failing.count > 1 ? ` in ${count(failing.errors)} of ${count(failing.count)} spans` : ''}.`,
        ]
      : []),
  ];
}

function verdictOf({ slowStage: slow, stages, bottleneck, open }: Explanation): string {
  const limit = bottleneck === null ? '' : ` Bottleneck: ${describeStage(bottleneck)}.`;
  if (!slow && open.length > 0) return '';
  if (stages.length === 0) return 'No span ended in this time.';
  if (!slow)
    return `${stages.some(({ usual }) => usual !== null) ? 'No stage was slower than usual.' : 'There is too little earlier work to say what is usual.'}${limit}`;
  const name = nameOf(slow);
  if (!slow.lostSeconds || slow.lostSeconds < 0) return `The slow stage is ${name}.${limit}`;
  return `The slow stage is ${name}: ${figureOf(slow, slow.observed)} against its usual ${figureOf(slow, slow.usual)}, which cost ${seconds(slow.lostSeconds)}.${limit}`;
}

function findingsOf({ findings, examined: { figures, unjudged, events } }: Explanation): Block[] {
  const lack =
    unjudged > 0
      ? "The hosts' figures have too few readings from this time, or from around it, to be judged."
      : 'There were no figures of these hosts to look at. gridlog agent, or serve --probes 5s, samples them.';
  const advice = figures > 0 ? [] : [lack];
  if (findings.length > 0)
    return [{ heading: 'What stands out' }, { list: findings.map(({ message }) => message) }, ...advice];
  const among = [
    ...(figures > 0 ? [plural(figures, 'figure')] : []),
    ...(events > 0 ? [`${plural(events, 'kind')} of event`] : []),
    "other work and the spans' fields",
  ];
  return [`Nothing stands out at the same time, among ${among.join(', ')}.`, ...advice];
}

/** The ids are of use only to the command. */
function anomaliesOf({ anomalies }: Explanation, isOnPage: boolean): Block[] {
  if (anomalies.length === 0) return [];
  if (isOnPage) return [{ heading: 'Anomalies in this time' }, { list: anomalies.map(({ message }) => message) }];
  return [
    { heading: 'Anomalies in this time, which explain takes by their ids' },
    anomalies.map((one) => `${one.id.slice(0, 8)}  ${one.message}`).join('\n'),
  ];
}

function companyOf({ kind, from, running, transfers, transferCount }: Explanation, zone: Zone): Block[] {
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
  const days = new Set(
    [from, ...transfers.flatMap((one) => [one.from, one.to])].map((time) => moment(time, zone).slice(0, 10)),
  );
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
      ...[one.from, one.to].map((time) => moment(time, zone).slice(days.size > 1 ? 0 : 11)),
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

export function explainSheet(explanation: Explanation, zone: Zone, { isOnPage = false } = {}): Sheet {
  const { kind, id, from, to, message, stages, slowStage, notes } = explanation;
  const when = `${stretch(from, to, zone)} (${seconds((parseTime(to) - parseTime(from)) / SECOND)})`;
  const table: Block = trimmed({
    head: ['Stage', 'Host', 'Program', '#Spans', '#Failed', '#Then', '#Usual', '#Time lost', ''],
    rows: stages.map((one) => [
      ...[one.activity, one.host ?? '', one.prog ?? '', count(one.count), one.errors > 0 ? count(one.errors) : ''],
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
      { lead: [...troublesOf(explanation), verdictOf(explanation)].join(' ').trim() },
      ...(stages.length > 0 ? [table] : []),
      ...anomaliesOf(explanation, isOnPage),
      ...findingsOf(explanation),
      ...companyOf(explanation, zone),
    ],
    notes,
  };
}
