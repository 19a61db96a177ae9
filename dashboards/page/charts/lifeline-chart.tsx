import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { plural } from '../../../events/text.js';
import type { Range } from '../../api.js';
import { extentOfLine, SLOW_FACTOR, type Lifeline, type Mark, type Plot } from '../../lifelines/plot.js';
import { count, length } from '../parts/words.js';
import { usePage } from '../state/context.js';
import { LifelineDrawing } from './lifeline-drawing.js';
import { AXIS_HEIGHT, RowNames, rowOptions, TimePlot, TOP } from './time-plot.js';

interface Props {
  readonly plot: Plot;
  readonly range: Range;
  readonly onZoom: (range: Range) => void;
  /** By its place among the plot's lines. */
  readonly onPick: (line: number) => void;
}

const STATES = { slow: `Over ${SLOW_FACTOR}× as long as most other lines`, failed: 'Failed', unfinished: 'Unfinished' };

export function rangeOfLine({ origin }: Plot, line: Lifeline): Range {
  const [first, last] = extentOfLine(line);
  return { from: origin + first / 1000, to: origin + last / 1000 };
}

export function LifelineChart({ plot, range, onZoom, onPick }: Props): VNode {
  const { clock } = usePage();
  const [pointed, setPointed] = useState<{ one: Lifeline | Mark; points: string }>();
  const drawing = useMemo(() => new LifelineDrawing(plot), [plot]);
  const data = useMemo((): uPlot.AlignedData => [[0], [null]], [plot]);
  const { rows, origin } = plot;
  const hasHosts = new Set(rows.map(({ host }) => host).filter(Boolean)).size > 1;
  const height = Math.max(160, rows.length * (rows.length > 12 ? 26 : 40)) + TOP + AXIS_HEIGHT;

  const onCursor = (chart: uPlot, time?: number, top?: number): void => {
    const one = time === undefined || top === undefined ? undefined : drawing.nearest(chart, time, top);
    const { x, y } = drawing.scalesOf(chart);
    const points =
      one && 'path' in one
        ? one.path.map((_, i, path) => (i % 2 === 0 ? x(path[i + 1]) : y(path[i - 1])) / uPlot.pxRatio).join()
        : '';
    setPointed((last) => (last?.one === one && last?.points === points ? last : one && { one, points }));
  };
  const describe = (one: Lifeline | Mark): string => {
    if (!('path' in one)) return `${clock.time(origin + one.at / 1000, true)} · ${one.text}`;
    const { from, to } = rangeOfLine(plot, one);
    return `${one.name} · from ${clock.time(from, true)} · ${one.state === 'unfinished' ? 'no end' : length(to - from)}`;
  };
  const shown = drawing.linesIn(range);
  return (
    <>
      <TimePlot
        {...{ range, height, data, onCursor, onZoom }}
        label={`Lifelines, ${plural(shown.length, 'line')} in view`}
        shape={String(rows.length)}
        options={() => rowOptions(rows.length)}
        draw={(chart) => drawing.draw(chart)}
        onPick={() => pointed && 'path' in pointed.one && onPick(plot.lines.indexOf(pointed.one))}
      >
        <RowNames
          names={rows.map(({ event, host }) => [event, hasHosts ? host.replace(/(?<=^[^.]*[a-z][^.]*)\..*/i, '') : ''])}
        />
        <svg class="highlight" aria-hidden="true">
          {pointed?.points && <polyline points={pointed.points} />}
        </svg>
      </TimePlot>
      <p class="key">
        <span>
          <i class="line" /> In view <b>{count(shown.length)}</b>
        </span>
        {Object.entries(STATES).map(([state, name]) => (
          <span key={state}>
            <i class={state} /> {name} <b>{count(shown.filter((line) => line.state === state).length)}</b>
          </span>
        ))}
      </p>
      <p class="readout quiet">
        {pointed ? describe(pointed.one) : 'Point at a line for its times, click to open it, or drag to zoom.'}
      </p>
    </>
  );
}
