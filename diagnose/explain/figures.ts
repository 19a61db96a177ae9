// The gauges and counters of the hosts that departed from what is usual.
import { plural } from '../../events/text.js';
import { SECOND } from '../../events/time.js';
import { formatAmount } from '../../events/units.js';
import type { SeriesInfo } from '../../summarize/series.js';
import { medianOf } from '../statistics.js';
import { certaintyOf, departureOf, LEAST_POINTS, STANDS_OUT, type Departure } from './departure.js';
import type { Finding } from './explanation.js';
import { onHost, windowsOf, type Scene, type Stretch } from './scene.js';

const MAX_FIGURES = 200;
/** For a figure that is read too seldom for the usual time to show what is usual. */
const WIDER = 30;
/** A change matters from this share of the figure, or of 100%. */
const LEAST_CHANGE = { share: 0.25, points: 15 };
/** Of the host's own figures, a change this small troubles nothing, however rare it is. */
const TRIFLES: Record<string, number> = { 'B/s': 2e6, '/s': 2, '': 4 };

interface Point {
  readonly time: number;
  readonly figure: number;
}

async function pointsOf({ archive }: Scene, id: number, { kind }: SeriesInfo, stretch: Stretch): Promise<Point[]> {
  const { rows } = await windowsOf(archive, id, stretch);
  return rows.flatMap(({ start, end, level, value, valueSeconds }) => {
    const figure = kind === 'counter' ? (value ?? NaN) / (valueSeconds ?? NaN) : (level ?? NaN);
    return Number.isFinite(figure) ? { time: (start + end) / 2, figure } : [];
  });
}

const spacingOf = (points: readonly Point[]): number =>
  medianOf(points.slice(1).map(({ time }, i) => time - points[i].time));

async function examine(scene: Scene, id: number, series: SeriesInfo): Promise<Departure | undefined> {
  const { from, to, before, isCalm } = scene;
  const calm = async (stretch: Stretch): Promise<Point[]> =>
    (await pointsOf(scene, id, series, stretch)).filter(
      ({ time }) => (time < from || time > to) && isCalm(time - 5 * SECOND, time + SECOND),
    );
  let others = await calm([from - before, from]);
  if (others.length < 2 * LEAST_POINTS) others = others.concat(await calm([to, to + before]));
  if (others.length < 2 * LEAST_POINTS) {
    const wider = await calm([from - WIDER * before, from]);
    if (wider.length > others.length) others = wider;
  }

  // A reading speaks for the time since the one before.
  const spacing = spacingOf(others) || SECOND;
  const near = await pointsOf(scene, id, series, [from, to + spacing]);
  const covers = Math.min(spacing, spacingOf(near) || spacing);
  const weighed = near.map(({ time, figure }) => ({
    figure,
    weight: Math.max(0, Math.min(time, to + 1) - Math.max(time - covers, from)),
  }));
  const total = weighed.reduce((sum, { weight }) => sum + weight, 0);
  const mean = weighed.reduce((sum, { figure, weight }) => sum + figure * weight, 0) / total;
  return departureOf(
    mean,
    Math.round(total / spacing),
    others.map(({ figure }) => figure),
  );
}

/** From 0, for a change that does not matter, to 1. */
function weightOf({ observed, usual }: Departure, { activity, unit }: SeriesInfo): number {
  const [change, isOfHost] = [Math.abs(observed - usual), activity.startsWith('host.')];
  // A host whose work has slowed moves less and computes less, which only repeats the question.
  if (observed < usual && isOfHost) return 0;
  const bias = observed < usual ? 0.7 : 1;
  if (unit === '%' && Math.max(observed, usual) <= 100)
    return change < LEAST_CHANGE.points ? 0 : (bias * change) / (observed > usual ? 100 - usual : usual);
  const [size, trifle] = [Math.max(Math.abs(observed), Math.abs(usual)), (isOfHost && TRIFLES[unit]) || 0];
  return change < Math.max(LEAST_CHANGE.share * size, trifle) ? 0 : bias * Math.min(1, change / (size + 5 * trifle));
}

const format = (figure: number, unit: string): string =>
  unit === '%'
    ? `${Math.round(figure)}%`
    : unit.endsWith('/s')
      ? `${formatAmount(figure, unit.slice(0, -2))}/s`
      : formatAmount(figure, unit);

/** `examined` has every figure that there was enough of to judge. */
export async function figureFindings(
  scene: Scene,
): Promise<{ findings: Finding[]; examined: Map<SeriesInfo, Departure>; unjudged: number }> {
  const all = [...scene.selection.all].filter(
    ([, { kind, host }]) => kind !== 'span' && (host === '' || scene.hosts.some((one) => one === '' || one === host)),
  );
  if (all.length > MAX_FIGURES)
    scene.notes.push(`of ${plural(all.length, 'gauge')} and counters, only the first ${MAX_FIGURES} were looked at`);
  const findings: Finding[] = [];
  const examined = new Map<SeriesInfo, Departure>();
  for (const [id, series] of all.slice(0, MAX_FIGURES)) {
    const departure = await examine(scene, id, series);
    if (!departure) continue;
    examined.set(series, departure);
    const [{ observed, usual, deviations }, { activity: name, host, kind }] = [departure, series];
    const [weight, unit] = [weightOf(departure, series), kind === 'counter' ? `${series.unit}/s` : series.unit];
    if (deviations < STANDS_OUT || !(weight > 0)) continue;
    findings.push({
      ...{ kind: 'figure', name, host: host || null, observed, usual, unit, score: weight * certaintyOf(departure) },
      message: `At the same time, ${name}${onHost(host)} was ${format(observed, unit)}, against the usual ${format(usual, unit)}.`,
    });
  }
  return { findings, examined, unjudged: all.length - examined.size };
}
