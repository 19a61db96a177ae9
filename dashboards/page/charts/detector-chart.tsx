import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import uPlot from 'uplot';
import { PAPER_DETECTORS } from '../../../detect/detector.js';
import { plural } from '../../../events/text.js';
import type { Range, SeriesChart, SeriesRow } from '../../api.js';
import { zoomTo } from '../parts/range-bar.js';
import { runsOf } from './gaps.js';
import { AXIS_HEIGHT, colour, RowNames, rowOptions, TimePlot, TOP } from './time-plot.js';

const ROW_HEIGHT = 22;

/** What was raised, above what each of the eight detectors flagged. */
export function DetectorChart({
  chart,
  kind,
  range,
}: {
  chart: SeriesChart;
  kind: SeriesRow['kind'];
  range: Range;
}): VNode {
  const inRange = ({ from, to }: Range): boolean => to > range.from && from < range.to;
  const rows = [
    ...PAPER_DETECTORS.toReversed().map((name) => ({
      name,
      noun: 'run',
      tint: 'line',
      runs: runsOf(chart, kind, name).filter(inRange),
    })),
    {
      name: 'Raised',
      noun: 'time',
      tint: 'warning',
      runs: chart.findings.map(({ from, to }) => ({ from, to: to ?? range.to })).filter(inRange),
    },
  ];
  const draw = (plot: uPlot): void =>
    rows.forEach(({ runs, tint }, row) => {
      const [top, bottom] = [row + 0.3, row - 0.3].map((y) => plot.valToPos(y, 'y', true));
      plot.ctx.fillStyle = colour(tint);
      for (const { from, to } of runs) {
        const [left, right] = [Math.max(from, range.from), Math.min(to, range.to)].map((time) =>
          plot.valToPos(time, 'x', true),
        );
        plot.ctx.fillRect(left, top, Math.max(right - left, uPlot.pxRatio), bottom - top);
      }
    });
  const data = useMemo((): uPlot.AlignedData => [[0], [null]], [chart]);
  const height = rows.length * ROW_HEIGHT + TOP + AXIS_HEIGHT;
  return (
    <TimePlot
      label="What each detector flagged"
      {...{ range, height, data, draw }}
      options={() => rowOptions(rows.length)}
      onZoom={zoomTo}
    >
      <RowNames names={rows.map(({ name, noun, runs }) => [name, plural(runs.length, noun)])} />
    </TimePlot>
  );
}
