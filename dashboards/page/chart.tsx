import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { formatMetric } from '../../events/units.js';
import type { SeriesDetail, SeriesOverview } from '../api.js';
import type { Figure } from './figure.js';
import { formatClock, formatDay } from './local-time.js';

const HEIGHT = 190;
const DAY_MS = 86_400_000;

export interface Plot extends SeriesDetail {
  from: number;
  to: number;
  kind: SeriesOverview['kind'];
  figure: Figure;
  unit: string;
}

/**
 * Time, observed, expected, high, low. Each window is a point at its end. A stretch with no work breaks a line of
 * spans; a line of readings runs on between them, and breaks at a gap mark.
 */
function columnsOf({ windows, window, step, figure, kind }: Plot): uPlot.AlignedData {
  const points: (number | null)[][] = [];
  windows.forEach((row, i) => {
    const [previous, end] = [windows[i - 1], row.time + window];
    const previousEnd = i > 0 ? previous.time + window : NaN;
    if (i > 0 && (kind === 'span' ? row.from >= previousEnd + step : row.gaps > 0))
      points.push([previousEnd + 1, null, null, null, null]);
    // A gauge holds its prior value until the next reading.
    else if (i > 0 && figure === 'level' && end > previousEnd + step)
      points.push([end - 1, previous.level, null, null, null]);
    points.push([
      end,
      row[figure],
      row.expected,
      row.high,
      row.low === null || figure === 'level' ? row.low : Math.max(0, row.low),
    ]);
  });
  return [0, 1, 2, 3, 4].map((column) => points.map((point) => point[column])) as uPlot.AlignedData;
}

/** A value between two gaps has no line, so it needs a dot. */
function lonePoints(chart: uPlot): number[] {
  const values = chart.data[1];
  const isGap = (i: number): boolean => typeof values[i] !== 'number';
  return [...values.keys()].filter((i) => !isGap(i) && isGap(i - 1) && isGap(i + 1));
}

function optionsFor(
  element: HTMLElement,
  current: () => Plot | undefined,
  onPoint: (time?: number) => void,
): uPlot.Options {
  const colour = (name: string) => (): string => getComputedStyle(element).getPropertyValue(name);
  const axis = {
    stroke: colour('--quiet'),
    grid: { stroke: colour('--grid'), width: 1 },
    ticks: { show: false },
    font: '12px system-ui, sans-serif',
  };
  const unseen = { width: 0, points: { show: false } };
  const shadeAnomalies = (chart: uPlot): void => {
    const { left, top, width, height } = chart.bbox;
    const xOf = (time: number): number => Math.min(Math.max(chart.valToPos(time, 'x', true), left), left + width);
    chart.ctx.save();
    chart.ctx.fillStyle = colour('--shade')();
    for (const { from, to } of current()?.anomalies ?? [])
      chart.ctx.fillRect(xOf(from), top, xOf(to) - xOf(from), height);
    chart.ctx.restore();
  };
  return {
    width: element.clientWidth,
    height: HEIGHT,
    ms: 1,
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, points: { show: false }, sync: { key: 'time' } },
    scales: {
      x: { range: () => [current()?.from ?? 0, current()?.to ?? 1] },
      y: { range: (_, least, most) => [Math.min(0, least * 1.08), most > 0 ? most * 1.08 : 1] },
    },
    axes: [
      {
        ...axis,
        space: 90,
        size: 32,
        gap: 10,
        values: (_, times, __, ___, step) => times.map(step >= DAY_MS ? formatDay : formatClock),
      },
      {
        ...axis,
        size: 84,
        space: 36,
        values: (_, figures) =>
          figures.map((figure) => formatMetric(figure, current()?.figure ?? 'rate', current()?.unit ?? '')),
      },
    ],
    series: [
      {},
      {
        stroke: colour('--line'),
        width: 2,
        points: { show: false, filter: lonePoints, fill: colour('--line'), size: 5 },
      },
      { stroke: colour('--quiet'), width: 1, dash: [4, 4], points: { show: false } },
      unseen,
      unseen,
    ],
    bands: [{ series: [3, 4], fill: colour('--band') }],
    hooks: {
      drawAxes: [shadeAnomalies],
      setCursor: [({ cursor, data }) => onPoint(typeof cursor.idx === 'number' ? data[0][cursor.idx] - 1 : undefined)],
    },
  };
}

export function Chart({ plot, onPoint }: { plot: Plot | undefined; onPoint: (time?: number) => void }): VNode {
  const element = useRef<HTMLDivElement>(null);
  const chart = useRef<uPlot>(null);
  const current = useRef(plot);
  current.current = plot;

  useEffect(() => {
    const target = element.current as HTMLDivElement;
    const drawn = (chart.current = new uPlot(
      optionsFor(target, () => current.current, onPoint),
      [[], [], [], [], []],
      target,
    ));
    const resizer = new ResizeObserver(() => drawn.setSize({ width: target.clientWidth, height: HEIGHT }));
    resizer.observe(target);
    return () => {
      resizer.disconnect();
      drawn.destroy();
    };
  }, []);
  useEffect(() => plot && chart.current?.setData(columnsOf(plot)), [plot]);

  return (
    <div
      class="chart"
      ref={element}
      role="img"
      aria-label="Observed figure over time, with its baseline and anomalies"
    />
  );
}
