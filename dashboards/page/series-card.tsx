import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { plural } from '../../events/text.js';
import { formatAmount, formatMetric, formatSeconds } from '../../events/units.js';
import type { SeriesDetail, SeriesOverview } from '../api.js';
import { Chart, type Plot } from './chart.js';
import { FIGURE_NAMES, figureOf } from './figure.js';
import { formatWhen } from './local-time.js';
import { fetchJson } from './use-poll.js';

/** However long its windows are, a chart has this many. */
const LEAST_STEPS = 30;

function totalsOf({
  count,
  valueSum,
  unit,
  metric,
  errors,
  open,
  unfinished,
  unmatchedEnds,
  late,
}: SeriesOverview): string {
  const parts = [
    plural(count, 'span'),
    metric === 'rate' && formatAmount(valueSum, unit),
    errors > 0 && plural(errors, 'error'),
    open > 0 && `${open} open`,
    unfinished > 0 && `${unfinished} unfinished`,
    unmatchedEnds > 0 && plural(unmatchedEnds, 'unmatched end'),
    late > 0 && `${late} late`,
  ];
  return parts.filter(Boolean).join(' · ');
}

export function SeriesCard({ series, range, now }: { series: SeriesOverview; range: number; now: number }): VNode {
  const { id, activity, host, prog, labels, kind, unit, learned, anomalous, lastWindow } = series;
  const figure = figureOf(series);
  const span = Math.max(range, LEAST_STEPS * series.stepSeconds) * 1000;
  // A series whose last work is outside the range is shown where it left off, not as an empty chart.
  const recent = lastWindow === null || (lastWindow > now - span && (lastWindow <= now || now < Date.now() - 60_000));
  const to = recent ? now : lastWindow + series.windowSeconds * 1000;

  const [plot, setPlot] = useState<Plot>();
  const [pointedAt, setPointedAt] = useState<number>();
  useEffect(() => {
    void fetchJson<SeriesDetail>(`page/series?id=${id}&from=${to - span}&to=${to}`).then(
      (detail) => detail && setPlot({ ...detail, from: to - span, to, kind, figure, unit }),
    );
  }, [id, Math.floor(now / Math.max(1000, span / 1440)), span]);
  const window = plot?.window ?? series.windowSeconds * 1000;

  const shown =
    plot?.windows.find(({ from, time }) => pointedAt !== undefined && from <= pointedAt && pointedAt < time + window) ??
    plot?.windows.at(-1);
  const latest = shown?.[figure] ?? undefined;
  const where = [host, prog, ...Object.entries(labels).map(([name, value]) => `${name}=${value}`)];
  return (
    <section id={`series-${id}`} class={anomalous ? 'card series alarmed' : 'card series'} aria-label={activity}>
      <div class="row">
        <h2>{activity}</h2>
        <strong>{latest === undefined ? '–' : formatMetric(latest, figure, unit)}</strong>
      </div>
      <div class="row quiet">
        <span>{where.filter(Boolean).join(' · ')}</span>
        <span>
          {shown && formatWhen(shown.time)}
          {typeof shown?.expected === 'number' && ` · usual ${formatMetric(shown.expected, figure, unit)}`}
        </span>
      </div>
      <Chart plot={plot} onPoint={setPointedAt} />
      <div class="row quiet">
        <span>{kind === 'span' ? totalsOf(series) : kind}</span>
        {kind !== 'discrete' && learned < 1 ? (
          <label>
            Learning <progress value={learned} />
          </label>
        ) : (
          <span>
            {FIGURE_NAMES[figure]} in {formatSeconds(window / 1000)}{' '}
            {series.stepSeconds < series.windowSeconds && plot?.step !== window && 'sliding '}windows
            {series.pinned && ' · baseline pinned'}
          </span>
        )}
      </div>
    </section>
  );
}
