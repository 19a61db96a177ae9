// Each stage against its own baseline, and which of them is the slow one.
import { bottleneckOf, isWaiting, isWrapper, timesOf, type StageTime } from '../../detect/bottleneck.js';
import { SECOND } from '../../events/time.js';
import type { SeriesInfo } from '../../summarize/series.js';
import { medianOf, orNull } from '../statistics.js';
import type { StagePace } from './explanation.js';
import type { Unit } from './sample.js';
import { windowsOf, type Row, type Scene } from './scene.js';

/** A stage is slow if it takes this many times as long, and that costs this share of the time of the busiest stage. */
const SLOW = { factor: 1.3, share: 0.1 };
/** To say what is usual. */
const LEAST = { windows: 3, spans: 20 };

const sumOf = (rows: readonly Row[], read: (row: Row) => number | null): number =>
  rows.reduce((sum, row) => sum + (read(row) ?? 0), 0);

export interface Paced extends StagePace {
  /** When the earliest of its windows that were read began. */
  readonly since: number;
}

export async function paceOf(
  { archive, from, to, before, subject, isCalm }: Scene,
  id: number,
  series: SeriesInfo,
): Promise<Paced> {
  const { rows } = await windowsOf(archive, id, [from, to + 1]);
  const earlier = (await windowsOf(archive, id, [from - before, from])).rows;
  const own = subject.stages?.find(({ seriesId }) => seriesId === id);
  const metric = (own ? own.value : sumOf(rows, (row) => row.value)) > 0 ? 'rate' : 'duration';
  // Both figures are worked with as seconds for each unit of work: a byte, or a span.
  const workOf = (row: Row): number => (metric === 'rate' ? (row.value ?? 0) : row.count);
  const secondsOf = (row: Row): number => (metric === 'rate' ? (row.valueSeconds ?? 0) : row.seconds);
  const figureOf = (pace: number): number => (metric === 'rate' ? 1 / pace : pace);

  const judged = rows.filter((row) => row.expected !== null && row.expected > 0 && workOf(row) > 0);
  const calm = earlier.filter((row) => workOf(row) > 0 && row.end <= from && isCalm(row.start, row.end));
  // A baseline allows for the sizes, but in time it adopts a lasting fall. So for like work, the time before says more.
  const [size, sizeBefore] = [rows, calm].map((some) => sumOf(some, workOf) / sumOf(some, (row) => row.count));
  const isAlike =
    calm.length >= LEAST.windows &&
    sumOf(calm, (row) => row.count) >= LEAST.spans &&
    Math.abs(Math.log(size / sizeBefore)) < Math.LN2 / 2;
  let usual =
    judged.length > 0 && !isAlike
      ? sumOf(judged, (row) => workOf(row) * figureOf(row.expected as number)) / sumOf(judged, workOf)
      : medianOf(calm.length >= LEAST.windows ? calm.map((row) => secondsOf(row) / workOf(row)) : []);
  const [work, seconds] = own
    ? [metric === 'rate' ? own.value : own.count, own.duration / SECOND]
    : [sumOf(rows, workOf), sumOf(rows, secondsOf)];
  let pace = seconds / work;
  const { departure } = subject;
  if (departure?.metric === metric && subject.seriesIds.includes(id))
    [pace, usual] = [departure.observed, departure.expected].map(figureOf);
  return {
    ...{
      activity: series.activity,
      host: series.host || null,
      prog: series.prog || null,
      seriesId: id,
      metric,
      unit: series.unit,
      seconds,
    },
    count: own?.count ?? sumOf(rows, (row) => row.count),
    errors: own?.errors ?? sumOf(rows, (row) => row.errors),
    ...{
      observed: orNull(figureOf(pace)),
      usual: orNull(figureOf(usual)),
      lostSeconds: orNull(seconds * (1 - usual / pace)),
    },
    since: (earlier.at(0) ?? rows.at(0))?.start ?? Infinity,
  };
}

/** A window's baseline is for the sizes in that window, so a single span is better held against others of its own size. */
export function againstLikeSizes<Pace extends StagePace>(pace: Pace, own: Unit | undefined): Pace {
  const times = own?.times.get(pace.activity);
  if (pace.count !== 1 || pace.observed === null || !times || !(times.usual > 0)) return pace;
  const slowness = times.seconds / times.usual;
  return {
    ...pace,
    usual: pace.observed * (pace.metric === 'rate' ? slowness : 1 / slowness),
    lostSeconds: times.seconds - times.usual,
  };
}

function timeOf({ from, to, subject }: Scene, pace: StagePace): StageTime {
  const { activity, host, prog, count, errors, seconds } = pace;
  const own = subject.stages?.find(({ seriesId }) => seriesId === pace.seriesId);
  return (
    own ?? {
      activity,
      host: host ?? '',
      prog: prog ?? '',
      count,
      errors,
      value: 0,
      duration: seconds * SECOND,
      firstStart: from,
      lastEnd: to,
    }
  );
}

export function verdictOn<Pace extends StagePace>(
  scene: Scene,
  paces: readonly Pace[],
): { slowStage: Pace | null; bottleneck: string | null } {
  const { departure, seriesIds, stages } = scene.subject;
  const [times, busiest] = [paces.map((pace) => timeOf(scene, pace)), Math.max(...paces.map(({ seconds }) => seconds))];
  const isSlow = ({ seconds, lostSeconds }: Pace): boolean =>
    lostSeconds !== null && seconds >= SLOW.factor * (seconds - lostSeconds) && lostSeconds > SLOW.share * busiest;
  // The network's spans, and one around the whole transfer, grow with any other stage.
  const isEcho = (pace: Pace): boolean => isWaiting(pace.activity) || isWrapper(times[paces.indexOf(pace)], times);
  const [slowest] = paces
    .filter(isSlow)
    .sort((a, b) => Number(isEcho(a)) - Number(isEcho(b)) || (b.lostSeconds ?? 0) - (a.lostSeconds ?? 0));
  const named =
    departure && departure.metric !== 'failures' ? paces.find(({ seriesId }) => seriesId === seriesIds[0]) : undefined;
  return {
    slowStage: (named && (!slowest || isEcho(slowest)) ? named : slowest) ?? null,
    bottleneck: departure?.bottleneck ?? (stages && bottleneckOf(timesOf(stages))?.stage) ?? null,
  };
}
