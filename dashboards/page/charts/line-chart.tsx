import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import uPlot from 'uplot';
import type { ChartRow, Range, SeriesChart, SeriesRow } from '../../api.js';
import { NOTHING } from '../parts/words.js';
import { usePage } from '../state/context.js';
import { isBreak, isCrossed } from './gaps.js';
import { colour, TimePlot, wideGutter, type TimePlotProps } from './time-plot.js';

type Read = (row: ChartRow) => number | null | undefined;

export interface Trace {
  readonly name: string;
  readonly read: Read;
  /** Also the class of its mark in the key. */
  readonly look: 'line' | 'usual' | 'second' | 'third' | 'bars' | 'band' | 'reach';
  /** The lower edge, for the last two. */
  readonly readLow?: Read;
  /** Whether it is left out of the key. */
  readonly isUnlisted?: boolean;
}

export interface LineChartProps {
  readonly label: string;
  readonly series: SeriesRow;
  readonly chart: SeriesChart | undefined;
  readonly traces: readonly Trace[];
  readonly format: (figure: number) => string;
  readonly range: Range;
  readonly onZoom: (range: Range) => void;
  readonly height?: number;
  /** To line up with a chart of rows. */
  readonly isIndented?: boolean;
  readonly isWhole?: boolean;
  /** For a sum over each window, which says nothing of the windows through which a long span ran. */
  readonly isSum?: boolean;
}

const HIDDEN = { width: 0, points: { show: false } };
const LOOKS = {
  line: { name: 'line', width: 1.75 },
  usual: { name: 'quiet', width: 1, dash: [4, 4], spanGaps: true },
  second: { name: 'second', width: 1.25 },
  third: { name: 'third', width: 1.25, dash: [2, 2] },
};

/** Each row is a point at its middle. */
function columnsOf(chart: SeriesChart, { kind }: SeriesRow, reads: readonly Read[], isSum: boolean): uPlot.AlignedData {
  const { rows, window, step } = chart;
  const columns: (number | null)[][] = [[], ...reads.map(() => [])];
  const add = (time: number, row?: ChartRow): void => {
    columns[0].push(time);
    reads.forEach((read, i) => columns[i + 1].push((row && read(row)) ?? null));
  };
  rows.forEach((row, i) => {
    const [previous, middle] = [rows[i - 1], row.time + window / 2];
    const isApart = i > 0 && row.time > previous.time + step;
    if (i > 0 && isBreak(chart, kind, previous, row, isSum)) add(previous.time + window / 2 + 1);
    // A gauge holds its prior value until the next reading.
    else if (isApart && kind !== 'span' && kind !== 'counter') add(middle - 1, previous);
    add(middle, row);
  });
  return columns as uPlot.AlignedData;
}

/** A value between two gaps has no line, so it needs a dot. */
function lonePoints({ data }: uPlot, series: number): number[] {
  const isGap = (i: number): boolean => typeof data[series][i] !== 'number';
  return [...data[series].keys()].filter((i) => !isGap(i) && isGap(i - 1) && isGap(i + 1));
}

/** A baseline holds through a time with no work. */
function seriesOf({ look }: Trace): uPlot.Series[] {
  if (look === 'band' || look === 'reach')
    return [HIDDEN, HIDDEN].map((one) => ({ ...one, auto: look === 'reach', spanGaps: look === 'band' }));
  if (look === 'bars')
    return [{ ...HIDDEN, fill: colour('critical'), paths: uPlot.paths.bars?.({ size: [1, 12, 2] }) }];
  const { name, ...style } = LOOKS[look];
  const dots = look === 'usual' ? {} : { filter: lonePoints, fill: colour(name), size: 4 };
  return [{ ...style, stroke: colour(name), points: { show: false, ...dots } }];
}

/** There is room for the baseline's upper edge, unless that would flatten the line. */
function topOf({ data }: uPlot, most: number): number {
  const edge = data.slice(1).reduce((top, column) => Math.max(top, ...Array.from(column, (one) => one ?? 0)), 0);
  return most > 0 ? Math.max(1.15 * most, Math.min(1.05 * edge, 1.6 * most)) : 1;
}

function shade(plot: uPlot, { findings }: SeriesChart): void {
  const { ctx, bbox } = plot;
  for (const { from, to } of findings) {
    const [left, right] = [from, to ?? (plot.scales.x.max as number)].map((time) =>
      Math.max(-10, Math.min(plot.valToPos(time, 'x', true), plot.ctx.canvas.width)),
    );
    const width = Math.max(right - left, 2 * uPlot.pxRatio);
    ctx.fillStyle = colour('shade');
    ctx.fillRect(left, bbox.top, width, bbox.height);
    ctx.fillStyle = colour('warning');
    ctx.fillRect(left, bbox.top, width, 3 * uPlot.pxRatio);
  }
}

/** Figures over time, above a key that gives their values at the cursor, or else the latest. */
export function LineChart({
  label,
  series,
  chart,
  traces,
  format,
  range,
  onZoom,
  height = 170,
  isIndented,
  isWhole,
  isSum = false,
}: LineChartProps): VNode {
  const { clock } = usePage();
  const [pointed, setPointed] = useState<number>();
  // Areas go beneath lines.
  const layers = traces.toReversed();
  const reads = layers.flatMap(({ read, readLow }) => (readLow ? [read, readLow] : [read]));
  const shape = `${series.id} ${series.unit} ${series.metric} ${traces.map(({ name }) => name).join()}`;
  const data = useMemo(
    () => columnsOf(chart ?? { rows: [], window: 0, step: 0, isRolledUp: false, findings: [] }, series, reads, isSum),
    [chart, shape],
  );

  const rows = chart?.rows.filter(({ time }) => time < range.to && time + chart.window > range.from) ?? [];
  const slack = (range.to - range.from) / 200;
  const shown =
    pointed === undefined
      ? rows.at(-1)
      : (rows.findLast(({ time }) => time <= pointed && pointed < time + (chart?.window ?? 0)) ??
        rows.find(({ from, time }) => from - slack <= pointed && pointed < time + (chart?.window ?? 0) + slack));
  const valueOf = (read?: Read): string | undefined => {
    const figure = shown && read?.(shown);
    return typeof figure === 'number' ? format(figure) : undefined;
  };

  const options = (): ReturnType<TimePlotProps['options']> => ({
    series: [{}, ...layers.flatMap(seriesOf)],
    bands: layers.flatMap(({ look, read, readLow }) =>
      readLow
        ? { series: [reads.indexOf(read) + 1, reads.indexOf(read) + 2] as [number, number], fill: colour(look) }
        : [],
    ),
    y: { range: (plot, least, most) => [Math.min(0, least * 1.1), topOf(plot, most)] },
    axis: {
      size: isIndented ? ({ width }) => wideGutter(width) : 78,
      space: 32,
      values: (_, figures) => figures.map((figure) => (isWhole && !Number.isInteger(figure) ? '' : format(figure))),
    },
  });
  return (
    <>
      <TimePlot
        {...{ label, range, height, data, options, shape, onZoom }}
        draw={(plot) => chart && shade(plot, chart)}
        onCursor={(_, time) => setPointed(time)}
      >
        {!chart && <p class="over">Loading…</p>}
        {chart && rows.length === 0 && !isCrossed(chart, series.kind, range, isSum) && (
          <p class="over">No {series.kind === 'span' ? 'work' : 'reading'} in this time</p>
        )}
      </TimePlot>
      <p class="key">
        {traces
          .filter(({ isUnlisted }) => !isUnlisted)
          .map(({ name, look, read, readLow }) => (
            <span key={name}>
              <i class={look} /> {name}{' '}
              <b>{[valueOf(readLow), valueOf(read)].filter(Boolean).join(' to ') || NOTHING}</b>
            </span>
          ))}
        {shown && <time>{clock.when(shown.time)}</time>}
      </p>
    </>
  );
}
