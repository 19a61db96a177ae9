import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Range, SeriesRow, TransferView } from '../../api.js';
import type { Joining } from '../../lifelines/join.js';
import type { Lifeline } from '../../lifelines/plot.js';
import { LifelineChart, rangeOfLine } from '../charts/lifeline-chart.js';
import { JudgedChart } from '../charts/series-chart.js';
import { Card, Tag } from '../parts/basics.js';
import { Steps } from '../parts/range-bar.js';
import { length, whereOf } from '../parts/words.js';
import { usePage } from '../state/context.js';
import { go, here, linkTo } from '../state/place.js';
import { moved, scaled } from '../state/range.js';
import { useAnswer } from '../state/use-answer.js';

/** While it plays, a line takes this long to cross the chart. */
const CROSSING_MS = 5000;
const LINES_WHILE_PLAYING = 60;
const WORST_LISTED = 6;

function describeJoining(joining: Joining): string {
  if (joining.by === 'id') return `One line for each ${joining.field}.`;
  return {
    order: 'One line for each block: the nth span of every stage.',
    bytes: 'One line for each block: the spans of every stage that hold the same bytes.',
    process: 'Only a part of the transfer is here, so blocks are followed within each process, and not across hosts.',
    nothing: 'One line for each span.',
  }[joining.by];
}

/** The part of the transfer that is in view: `part=FROM~TO` in the address. */
export function partIn(given = ''): Range | undefined {
  const [from, to] = given.split('~').map(Number);
  return from < to && Math.abs(from) < 8e12 && Math.abs(to) < 8e12 ? { from, to } : undefined;
}

const partLink = ({ from, to }: Range): string =>
  here({ part: `${from.toFixed(2)}~${Math.max(to, from + 0.2).toFixed(2)}` });

function Load({
  series,
  whole,
  range,
  onZoom,
}: {
  series: SeriesRow;
  whole: Range;
  range: Range;
  onZoom: (range: Range) => void;
}): VNode {
  const { data: chart } = useAnswer('chart', {
    id: series.id,
    from: Math.floor(whole.from / 60_000 - 1) * 60_000,
    to: Math.ceil(whole.to / 60_000 + 1) * 60_000,
  });
  return (
    <div>
      <h3>
        {series.activity} <span class="quiet">{whereOf(series)}</span>
      </h3>
      <JudgedChart {...{ series, chart, range, onZoom }} height={100} isSmall isIndented />
    </div>
  );
}

export function Lifelines({ view: { transfer, plot, joining, part, loads } }: { view: TransferView }): VNode {
  const { place, clock, report } = usePage();
  const seen = transfer.unfinished?.lastSeen ?? transfer.to;
  // A long hang must not squeeze the work before it out of sight.
  const to = Math.min(transfer.to, seen + Math.max((seen - transfer.from) / 4, 1000));
  const whole = scaled({ from: transfer.from, to: Math.max(to, transfer.from + 1) }, 1.03);
  const [playing, setPlaying] = useState<Range>();
  const range = playing ?? partIn(place.part) ?? (part ? scaled(part, 1.03) : whole);
  const show = (next: Range): void => {
    setPlaying(undefined);
    go(partLink(next));
  };

  useEffect(() => {
    if (!playing) return;
    if (playing.to >= (part ?? whole).to) return show(playing);
    const began = performance.now();
    const frame = requestAnimationFrame(() =>
      setPlaying(moved(playing, Math.min(performance.now() - began + 4, 100) / CROSSING_MS)),
    );
    return () => cancelAnimationFrame(frame);
  }, [playing]);
  const play = (): void => {
    const reach = part ?? whole;
    if (range.to < reach.to) return setPlaying(range);
    const share = Math.min(1 / 3, LINES_WHILE_PLAYING / plot.lines.length);
    setPlaying({ from: reach.from, to: reach.from + Math.min(range.to - range.from, share * (reach.to - reach.from)) });
  };

  const lengthOf = (line: Lifeline): number =>
    line.state === 'unfinished' ? Infinity : rangeOfLine(plot, line).to - rangeOfLine(plot, line).from;
  const near = (line: Lifeline): Range =>
    scaled({ from: rangeOfLine(plot, line).from - 1, to: rangeOfLine(plot, line).to + 1 }, 4);
  const worst = useMemo(
    () =>
      plot.lines
        .filter(({ state }) => state !== 'usual')
        .sort((a, b) => lengthOf(b) - lengthOf(a) || 0)
        .slice(0, WORST_LISTED),
    [plot],
  );

  if (plot.lines.length === 0)
    return (
      <Card title="There are no lifelines for this transfer" tone="empty">
        {report ? (
          <p>
            A report holds the blocks of a few transfers: those during anomalies, and the slowest. To see any other,
            load the log with <code>gridlog import</code>.
          </p>
        ) : (
          <p>
            They are drawn from single spans, and this was logged in summary mode, or its spans are no longer kept. For
            the next one, switch a TypeScript logger to full detail under <a href={linkTo('sources')}>Sources</a>, or
            put <code>mode=full</code> in a Python or C logger's trigger file.
          </p>
        )}
      </Card>
    );

  const controls = (
    <>
      <button class="primary" onClick={() => (playing ? show(playing) : play())}>
        {playing ? 'Pause' : 'Play'}
      </button>
      <Steps range={range} onChange={show} />
      <button onClick={() => (setPlaying(undefined), go(here({ part: null })))}>Show all</button>
    </>
  );
  return (
    <Card title="Lifelines" aside={controls}>
      <p class="quiet">
        {describeJoining(joining)} The flatter a step, the longer it took.
        {part &&
          ` It has too many blocks to draw at once: these are of ${clock.stretch(part.from, part.to)}.${report ? '' : ' Move or zoom to see others.'}`}
      </p>
      <LifelineChart plot={plot} range={range} onZoom={show} onPick={(line) => show(near(plot.lines[line]))} />
      {loads.map((series) => (
        <Load key={series.id} {...{ series, whole, range }} onZoom={show} />
      ))}
      {worst.length > 0 && (
        <ul class="chips" aria-label="The worst lines">
          {worst.map((line, i) => (
            <li key={i}>
              <a href={partLink(near(line))} onClick={() => setPlaying(undefined)}>
                {line.name}
              </a>{' '}
              <Tag tone={line.state === 'slow' ? 'warning' : line.state === 'failed' ? 'critical' : 'outline'}>
                {line.state === 'slow' ? length(lengthOf(line)) : line.state}
              </Tag>
            </li>
          ))}
        </ul>
      )}
    </Card>
  );
}
