// What else was running on the hosts.
import { formatTime, SECOND, windowStart } from '../../events/time.js';
import type { SeriesInfo } from '../../summarize/series.js';
import { describeSpans } from '../span-names.js';
import { certaintyOf, departureOf, STANDS_OUT } from './departure.js';
import type { Company, Finding, Neighbour } from './explanation.js';
import { onHost, windowsOf, type Scene } from './scene.js';

const MOST = { series: 60, spans: 50_000, listed: 5 };
/** Slow spans overlap more, so their own number must rise further to be news, and then weighs less. */
const [OF_OTHERS, OF_ITS_OWN] = [
  { rise: 0.3, weight: 0.6 },
  { rise: 2, weight: 0.3 },
];

const seriesThere = ({ selection, hosts }: Scene): [number, SeriesInfo][] =>
  [...selection.all].filter(([, { kind, host }]) => kind === 'span' && hosts.includes(host));

const rounded = (figure: number): number => Number(figure.toPrecision(2));

/** `since` is when the hosts' work began. */
export async function companyOf(scene: Scene, since: number): Promise<{ running: Company[]; findings: Finding[] }> {
  const { archive, from, to, before, stages, isCalm } = scene;
  const [running, findings]: [Company[], Finding[]] = [[], []];
  const all = seriesThere(scene);
  if (all.length > MOST.series)
    scene.notes.push(`of ${all.length} series of spans on these hosts, only the first ${MOST.series} were looked at`);
  for (const [id, { activity, host }] of all.slice(0, MOST.series)) {
    const during = await windowsOf(archive, id, [from, to + 1]);
    const shareOf = (start: number, end: number): number =>
      (Math.min(end, to + 1) - Math.max(start, from)) / (end - start);
    const concurrency =
      (SECOND * during.rows.reduce((sum, { start, end, busy }) => sum + busy * shareOf(start, end), 0)) /
      (to + 1 - from);
    if (!(concurrency > 0)) continue;

    const first = Math.max(since, from - before);
    const { rows, length } = first < from ? await windowsOf(archive, id, [first, from]) : { rows: [], length: NaN };
    const [busy, others] = [new Map(rows.map((row) => [row.start, row.busy])), [] as number[]];
    for (let start = windowStart(first, length); start + length <= from; start += length)
      if (isCalm(start, start + length)) others.push((SECOND * (busy.get(start) ?? 0)) / length);
    const departure = departureOf(concurrency, Math.round((to - from) / length), others);
    const [count, usual] = [during.rows.reduce((sum, row) => sum + row.count, 0), departure?.usual ?? null];
    if (!stages.has(id)) running.push({ activity, host: host || null, count, concurrency, usual });

    const { rise, weight } = stages.has(id) ? OF_ITS_OWN : OF_OTHERS;
    if (!departure || departure.deviations < STANDS_OUT || concurrency < 2 * departure.usual + rise) continue;
    const how =
      departure.usual < 0.01 && concurrency <= 1.05
        ? 'was running, which it usually is not'
        : `had ${rounded(concurrency)} spans running at once, against the usual ${rounded(departure.usual)}`;
    findings.push({
      ...{
        kind: 'activity',
        name: activity,
        host: host || null,
        observed: concurrency,
        usual: departure.usual,
        unit: '',
      },
      score: weight * certaintyOf(departure) * (1 - departure.usual / concurrency),
      message: `At the same time, ${activity}${onHost(host)} ${how}.`,
    });
  }
  return { findings, running: running.sort((a, b) => b.concurrency - a.concurrency) };
}

/** The other transfers, those that overlapped longest first. */
export async function neighboursOf(scene: Scene): Promise<{ transfers: Neighbour[]; transferCount: number }> {
  const { archive, selection, subject, from, to } = scene;
  const all = new Map<string, { span: number; series: SeriesInfo; start: number; end: number; longest: number }>();
  let seen = 0;
  selection.term('guid');
  const isWhole = await selection.scan(
    ({ id: span, guid, series, start, end }) => {
      const id = guid || String(span);
      const known = all.get(id);
      const longest = end - start;
      if (known) {
        [known.start, known.end] = [Math.min(known.start, start), Math.max(known.end, end)];
        // A transfer goes by the name of its longest span.
        if (longest > known.longest) Object.assign(known, { span, series, longest });
      } else if (id !== subject.id && id !== 'NaN' && end > from) all.set(id, { span, series, start, end, longest });
      return ++seen < MOST.spans;
    },
    { since: from, until: to, overlapping: true, withIds: true, series: new Map(seriesThere(scene)) },
  );
  if (!isWhole) scene.notes.push('other transfers were looked for only among the latest 50,000 spans of the time');
  const overlapOf = ({ start, end }: { start: number; end: number }): number =>
    Math.min(end, to) - Math.max(start, from);
  const longest = [...all].sort(([, a], [, b]) => overlapOf(b) - overlapOf(a)).slice(0, MOST.listed);
  const names = await describeSpans(
    archive,
    longest.map(([, { span }]) => span),
  );
  return {
    transferCount: all.size,
    transfers: longest.map(([id, { series, start, end }], i) => ({
      ...{ id, activity: series.activity, host: series.host || null, from: formatTime(start), to: formatTime(end) },
      fields: Object.fromEntries(Object.entries(names[i].fields).map(([name, value]) => [name, String(value)])),
    })),
  };
}
