import uPlot from 'uplot';
import type { Range } from '../../api.js';
import { extentOfLine, type Lifeline, type Mark, type Plot } from '../../lifelines/plot.js';
import { colour } from './time-plot.js';

/** With more lines in view than this, dots and thick strokes would only blot. */
const FEW_LINES = 300;
const NEAR_PX = 8;
const TINTS = { usual: 'line', slow: 'warning', failed: 'critical', unfinished: 'text' } as const;

/** A plot's lines as they lie on a chart just now. */
export class LifelineDrawing {
  private readonly extents: [number, number][];

  constructor(private readonly plot: Plot) {
    this.extents = plot.lines.map((line) => {
      const [first, last] = extentOfLine(line);
      return [first, line.state === 'unfinished' ? Infinity : last];
    });
  }

  linesIn(range: Range): Lifeline[] {
    const [from, to] = [range.from, range.to].map((time) => (time - this.plot.origin) * 1000);
    return this.plot.lines.filter((_, i) => this.extents[i][1] >= from && this.extents[i][0] <= to);
  }

  /** From microseconds and rows to the canvas's pixels. */
  scalesOf({ bbox, scales }: uPlot): { x: (at: number) => number; y: (row: number) => number; range: Range } {
    const range = { from: scales.x.min as number, to: scales.x.max as number };
    const [from, perMicro] = [(range.from - this.plot.origin) * 1000, bbox.width / (range.to - range.from) / 1000];
    const perRow = bbox.height / this.plot.rows.length;
    return {
      range,
      x: (at) => bbox.left + (at - from) * perMicro,
      y: (row) => bbox.top + bbox.height - (row + 0.5) * perRow,
    };
  }

  draw(chart: uPlot): void {
    const [{ ctx, bbox }, { x, y, range }, px] = [chart, this.scalesOf(chart), uPlot.pxRatio];
    const shown = this.linesIn(range);
    for (const [state, tint] of Object.entries(TINTS)) {
      const lines = shown.filter((line) => line.state === state);
      const [isUsual, isFew] = [state === 'usual', lines.length <= FEW_LINES];
      ctx.strokeStyle = ctx.fillStyle = colour(tint);
      // A stroke of one pixel is drawn many times faster than any wider.
      ctx.lineWidth = !isFew ? 1 : isUsual ? px : 2 * px;
      ctx.globalAlpha = Math.max(0.15, Math.min(1, (isUsual ? 0.2 : 0.5) * (bbox.width / lines.length) ** 0.7));
      ctx.beginPath();
      let lastDrawn = '';
      for (const { path } of lines) {
        // Where lines lie closer than pixels, one that begins and ends where the last did adds nothing.
        const ends =
          isFew || !isUsual
            ? undefined
            : `${Math.round(x(path[1]))} ${Math.round(x(path[path.length - 1]))} ${path.length}`;
        if (ends === lastDrawn) continue;
        lastDrawn = ends ?? '';
        ctx.moveTo(x(path[1]), y(path[0]));
        for (let i = 2; i < path.length; i += 2) ctx.lineTo(x(path[i + 1]), y(path[i]));
      }
      ctx.stroke();
      ctx.globalAlpha = 1;
      if (isFew && (!isUsual || lines.length < FEW_LINES / 3))
        for (const { path } of lines)
          for (let i = 0; i < path.length; i += 2)
            ctx.fillRect(x(path[i + 1]) - 1.5 * px, y(path[i]) - 1.5 * px, 3 * px, 3 * px);
      if (state === 'failed' || state === 'unfinished') for (const line of lines) this.drawEnd(chart, line);
    }
    for (const { at, row, isGrave } of this.plot.marks) {
      const [left, top, size] = [x(at), y(row), 4.5 * px];
      ctx.fillStyle = colour(isGrave ? 'critical' : 'second');
      ctx.beginPath();
      // A triangle for a warning, and a diamond for the rest.
      for (const [dx, dy] of isGrave
        ? [
            [0, -1],
            [1, 1],
            [-1, 1],
          ]
        : [
            [0, -1],
            [1, 0],
            [0, 1],
            [-1, 0],
          ])
        ctx.lineTo(left + dx * size, top + dy * size);
      ctx.fill();
    }
  }

  /** The line or the mark under the pointer. */
  nearest(chart: uPlot, time: number, top: number): Lifeline | Mark | undefined {
    const { x, y, range } = this.scalesOf(chart);
    const [px, py] = [x((time - this.plot.origin) * 1000), chart.bbox.top + top * uPlot.pxRatio];
    let [found, least] = [undefined as Lifeline | Mark | undefined, NEAR_PX * uPlot.pxRatio];
    const offer = (one: Lifeline | Mark, distance: number): void => {
      if (distance < least) [found, least] = [one, distance];
    };
    for (const mark of this.plot.marks) offer(mark, Math.hypot(x(mark.at) - px, y(mark.row) - py));
    for (const line of this.linesIn(range)) {
      const { path } = line;
      for (let i = 0; i < path.length; i += 2) {
        const [next, ax, ay] = [Math.min(i + 2, path.length - 2), x(path[i + 1]), y(path[i])];
        const [dx, dy] = [x(path[next + 1]) - ax, y(path[next]) - ay];
        const along = Math.max(0, Math.min(1, ((px - ax) * dx + (py - ay) * dy) / (dx * dx + dy * dy) || 0));
        offer(line, Math.hypot(ax + along * dx - px, ay + along * dy - py));
      }
    }
    return found;
  }

  /** A cross where it failed, or dashes that run on from where it was last seen. */
  private drawEnd(chart: uPlot, { path, state }: Lifeline): void {
    const [{ ctx, bbox }, { x, y }, size] = [chart, this.scalesOf(chart), 4 * uPlot.pxRatio];
    const [left, top] = [x(path[path.length - 1]), y(path[path.length - 2])];
    ctx.beginPath();
    if (state === 'unfinished') {
      ctx.setLineDash([size, size]);
      ctx.moveTo(Math.max(left, bbox.left), top);
      ctx.lineTo(bbox.left + bbox.width, top);
    } else {
      for (const side of [-size, size]) {
        ctx.moveTo(left - size, top + side);
        ctx.lineTo(left + size, top - side);
      }
    }
    ctx.stroke();
    ctx.setLineDash([]);
  }
}
