// What every chart has: the time axis, a cursor that is linked to the others, and zooming by drag or by key.
import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import type { Range } from '../../api.js';
import type { Clock } from '../state/clock.js';
import { usePage } from '../state/context.js';
import { moved, scaled } from '../state/range.js';

export const AXIS_HEIGHT = 28;
export const TOP = 8;
const LABEL_WIDTH = 96;
const LEAST_DRAG = 5;

export const colour = (name: string): string =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** The room at the left where rows have their names. `.row-names` in the style sheet agrees with it. */
export const wideGutter = (width: number): number => Math.min(230, 0.4 * width);

export interface TimePlotProps {
  readonly label: string;
  readonly range: Range;
  readonly height: number;
  readonly data: uPlot.AlignedData;
  /** It is called again when the theme or `shape` changes. */
  readonly options: () => Pick<uPlot.Options, 'series' | 'bands'> & { y: uPlot.Scale; axis: uPlot.Axis };
  readonly shape?: string;
  /** Draws beneath the series. */
  readonly draw?: (chart: uPlot) => void;
  /** `top` is undefined where the pointer is over another chart. */
  readonly onCursor?: (chart: uPlot, time?: number, top?: number) => void;
  readonly onZoom: (range: Range, isDrag?: boolean) => void;
  readonly onPick?: () => void;
  readonly children?: ComponentChildren;
}

function optionsOf(element: HTMLElement, clock: Clock, current: () => TimePlotProps): uPlot.Options {
  const { y, axis, ...own } = current().options();
  const common = {
    stroke: colour('quiet'),
    grid: { stroke: colour('grid'), width: 1 },
    ticks: { show: false },
    font: '12px system-ui, sans-serif',
  };
  let ticks = new Map<number, string>();
  return {
    ...own,
    width: element.clientWidth,
    height: current().height,
    padding: [TOP, 12, 0, 0],
    legend: { show: false },
    cursor: {
      y: false,
      points: { show: false },
      drag: { x: true, setScale: false, dist: LEAST_DRAG },
      bind: { dblclick: () => null },
      // Only the cursor is linked, and not a drag.
      sync: { key: 'time', filters: { pub: (type) => type === 'mousemove' || type === 'mouseleave' } },
    },
    scales: { x: { time: false, range: () => [current().range.from, current().range.to] }, y },
    axes: [
      {
        ...common,
        size: AXIS_HEIGHT,
        gap: 8,
        incrs: [1e15],
        space: 0,
        splits(chart, _, from, to) {
          const width = chart.bbox.width / uPlot.pxRatio;
          ticks = clock.ticks(from, to, Math.max(2, Math.floor(width / LABEL_WIDTH)));
          return [...ticks.keys()];
        },
        // One at the very edge would be cut off.
        values: (chart, times) =>
          times.map((time) =>
            chart.bbox.width / uPlot.pxRatio - chart.valToPos(time, 'x') < 18 ? '' : (ticks.get(time) ?? ''),
          ),
      },
      { ...common, ...axis },
    ],
    hooks: {
      drawAxes: [
        (chart) => {
          const { ctx, bbox } = chart;
          ctx.save();
          ctx.beginPath();
          ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
          ctx.clip();
          current().draw?.(chart);
          ctx.restore();
        },
      ],
      setCursor: [
        (chart) => {
          const { left = -1, top } = chart.cursor;
          current().onCursor?.(
            chart,
            left < 0 ? undefined : chart.posToVal(left, 'x'),
            chart.over.matches(':hover') ? top : undefined,
          );
        },
      ],
      setSelect: [
        (chart) => {
          const { left, width } = chart.select;
          chart.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
          if (width >= LEAST_DRAG)
            current().onZoom({ from: chart.posToVal(left, 'x'), to: chart.posToVal(left + width, 'x') }, true);
        },
      ],
    },
  };
}

const KEYS: Record<string, (range: Range) => Range> = {
  ArrowLeft: (range) => moved(range, -0.25),
  ArrowRight: (range) => moved(range, 0.25),
  '+': (range) => scaled(range, 0.5),
  '=': (range) => scaled(range, 0.5),
  '-': (range) => scaled(range, 2),
};

export function TimePlot(props: TimePlotProps): VNode {
  const { label, range, height, data, shape, onZoom, onPick, children } = props;
  const { theme, clock } = usePage();
  const [element, chart, current] = [useRef<HTMLDivElement>(null), useRef<uPlot>(null), useRef(props)];
  current.current = props;

  useLayoutEffect(() => {
    const target = element.current as HTMLDivElement;
    const drawn = (chart.current = new uPlot(
      optionsOf(target, clock, () => current.current),
      current.current.data,
      target,
    ));
    const resizer = new ResizeObserver(
      () => target.clientWidth !== drawn.width && drawn.setSize({ width: target.clientWidth, height }),
    );
    resizer.observe(target);
    return () => {
      resizer.disconnect();
      drawn.destroy();
    };
  }, [theme, clock, shape, height]);
  useLayoutEffect(() => chart.current?.setData(data), [data, range.from, range.to]);

  const onKeyDown = (event: KeyboardEvent): void => {
    if (!Object.hasOwn(KEYS, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    onZoom(KEYS[event.key](range));
  };
  return (
    <div
      class="plot"
      style={{ height: `${height}px` }}
      role="group"
      tabIndex={0}
      aria-label={`${label}. Arrow keys move it, plus and minus zoom`}
      onKeyDown={onKeyDown}
      onClick={onPick}
    >
      <div ref={element} />
      {children}
    </div>
  );
}

/** For a chart whose rows are names and not figures. The first is at the bottom. */
export const rowOptions = (rows: number): ReturnType<TimePlotProps['options']> => ({
  series: [{}, {}],
  y: { range: [-0.5, rows - 0.5] },
  axis: {
    size: ({ width }) => wideGutter(width),
    splits: () => [...Array(rows).keys()],
    values: (_, all) => all.map(() => ''),
  },
});

export function RowNames({ names }: { names: [name: string, note: string][] }): VNode {
  return (
    <ol class="row-names" style={{ top: `${TOP}px`, bottom: `${AXIS_HEIGHT}px` }}>
      {names.map(([name, note], i) => (
        <li key={i} title={`${name} ${note}`}>
          <span>{name}</span>
          {note && <span class="quiet">{note}</span>}
        </li>
      ))}
    </ol>
  );
}
