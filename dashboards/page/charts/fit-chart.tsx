// Durations against sizes, with the fitted line. Both axes are logarithmic, since sizes run from bytes to terabytes.
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { formatAmount, formatSeconds } from '../../../events/units.js';
import type { Answer } from '../../api.js';

const [HEIGHT, LEFT, BOTTOM, EDGE] = [280, 64, 28, 12];

function axisOf(
  figures: number[],
  [first, last]: [number, number],
  most: number,
): { place: (figure: number) => number; ticks: number[]; range: number[] } {
  const [low, high] = [Math.min(...figures) / 1.15, Math.max(...figures) * 1.15];
  const powers = Array.from(
    { length: Math.ceil(Math.log10(high / low)) + 1 },
    (_, i) => 10 ** (Math.floor(Math.log10(low)) + i),
  );
  const choices = [[1, 1.2, 1.5, 2, 3, 4, 5, 6, 8], [1, 2, 5], [1]].map((steps) =>
    powers.flatMap((power) => steps.map((step) => step * power)).filter((tick) => tick >= low && tick <= high),
  );
  const ticks =
    choices.find(({ length }) => length <= most) ??
    choices[2].filter((_, i) => i % Math.ceil(choices[2].length / most) === 0);
  return {
    ticks,
    range: [low, high],
    place: (figure) => first + ((last - first) * Math.log(figure / low)) / Math.log(high / low),
  };
}

export function FitChart({ fit, points: all }: Answer<'fit'>): VNode {
  const [holder, [width, setWidth]] = [useRef<HTMLDivElement>(null), useState(300)];
  useLayoutEffect(() => {
    const resizer = new ResizeObserver(([{ contentRect }]) => setWidth(contentRect.width));
    resizer.observe(holder.current as HTMLDivElement);
    return () => resizer.disconnect();
  }, []);
  const points = all.filter(([size, seconds]) => size > 0 && seconds > 0);
  if (points.length === 0) return <div ref={holder} />;
  const x = axisOf(
    points.map(([size]) => size),
    [LEFT, width - EDGE],
    width / 110,
  );
  const y = axisOf(
    points.map(([, seconds]) => seconds),
    [HEIGHT - BOTTOM, EDGE],
    8,
  );
  const pathOf = ({ setupSeconds, secondsPerUnit }: Pick<typeof fit, 'setupSeconds' | 'secondsPerUnit'>): string =>
    Array.from({ length: 201 }, (_, i) => x.range[0] * (x.range[1] / x.range[0]) ** (i / 200))
      .map((size) => [size, setupSeconds + secondsPerUnit * size])
      .flatMap(([size, seconds]) =>
        seconds >= y.range[0] && seconds <= y.range[1] ? `${x.place(size)},${y.place(seconds)}` : [],
      )
      .join(' ');
  return (
    <div ref={holder} class="scatter">
      <svg height={HEIGHT} role="img" aria-label="Durations against sizes, with the fitted line">
        {x.ticks.map((tick) => (
          <g key={tick} transform={`translate(${x.place(tick)})`}>
            <line y1={EDGE} y2={HEIGHT - BOTTOM} />
            <text y={HEIGHT - 8} text-anchor="middle">
              {x.place(tick) < width - 24 && formatAmount(tick, fit.unit)}
            </text>
          </g>
        ))}
        {y.ticks.map((tick) => (
          <g key={tick} transform={`translate(0 ${y.place(tick)})`}>
            <line x1={LEFT} x2={width - EDGE} />
            <text x={LEFT - 8} y={4} text-anchor="end">
              {formatSeconds(tick)}
            </text>
          </g>
        ))}
        {points.map(([size, seconds, isOut], i) => (
          <circle key={i} class={isOut ? 'out' : ''} cx={x.place(size)} cy={y.place(seconds)} r={isOut ? 3 : 2} />
        ))}
        <polyline class="usual" points={pathOf(fit.usual)} />
        <polyline points={pathOf(fit)} />
      </svg>
      <p class="quiet">
        The solid line is the fit, the dashed one a usual span, and rings are outliers. Both axes are logarithmic.
      </p>
    </div>
  );
}
