// A summary as the `NAME.summary` event that the library writes. docs/logs.md lists its fields.
import { MAX_VALUE, toNumber, type Field, type Value } from '../events/model.js';
import { SECOND } from '../events/time.js';
import { Summary } from './summary.js';

export const SUMMARY_SUFFIX = '.summary';

const MAX_COUNT = 2 ** 36;
const MAX_FIGURE = MAX_VALUE ** 2.5;

const finite = (number: number): number => (Number.isFinite(number) ? number : 0);

const COLUMNS: readonly [name: string, type: Field['type'], read: (summary: Summary) => Value][] = [
  ['count', 'int64', (s) => s.count],
  ['errors', 'int64', (s) => s.errors],
  ['unfinished', 'int32', (s) => s.unfinished],
  ['duration.min', 'float64', (s) => finite(s.duration.min) / SECOND],
  ['duration.max', 'float64', (s) => finite(s.duration.max) / SECOND],
  ['duration.sum', 'float64', (s) => s.duration.sum / SECOND],
  ['duration.squares', 'float64', (s) => s.duration.squares / SECOND ** 2],
  ['duration.sketch', 'string', (s) => s.sketch.encode()],
  ['value.count', 'int64', (s) => s.value.count],
  ['value.min', 'float64', (s) => finite(s.value.min)],
  ['value.max', 'float64', (s) => finite(s.value.max)],
  ['value.sum', 'float64', (s) => s.value.sum],
  ['value.squares', 'float64', (s) => s.value.squares],
  ['ratio.count', 'int64', (s) => s.ratioCount],
  ['ratio.sum', 'float64', (s) => s.ratioSum],
  ['ratio.value', 'float64', (s) => s.ratioValue],
  ['ratio.duration', 'float64', (s) => s.ratioDuration / SECOND],
  ['first.start', 'int64', (s) => finite(s.firstStart)],
  ['last.end', 'int64', (s) => finite(s.lastEnd)],
  ['busy', 'float64', (s) => s.busy / SECOND],
  ['open', 'int32', (s) => s.open],
  ['open.seconds', 'float64', (s) => finite(s.openAt - s.openSince) / SECOND],
];

export const SUMMARY_FIELDS: readonly Field[] = COLUMNS.map(([name, type]) => ({ name, type }));

/** The event's time must be the summary's `openAt`. */
export function summaryValues(summary: Summary): Value[] {
  return COLUMNS.map((column) => column[2](summary));
}

/** Undefined if a field is missing or cannot be right. */
export function readSummaryEvent(field: (name: string) => Value | undefined, time: number): Summary | undefined {
  let sound = true;
  const figure = (name: string, least = -MAX_FIGURE, most = MAX_FIGURE): number => {
    const number = toNumber(field(name));
    sound &&= number >= least && number <= most;
    return number;
  };
  const whole = (name: string, least: number, most: number): number => {
    const number = figure(name, least, most);
    sound &&= Number.isInteger(number);
    return number;
  };
  const amount = (name: string): number => figure(name, 0);
  const value = (name: string): number => figure(name, -MAX_VALUE, MAX_VALUE);
  const count = (name: string): number => whole(name, 0, MAX_COUNT);
  const moment = (name: string): number => whole(name, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  const micros = (name: string): number => Math.round(figure(name, 0, MAX_VALUE) * SECOND);

  const [spans, open] = [count('count'), count('open')];
  const summary = Summary.from({
    duration: {
      count: spans,
      min: micros('duration.min'),
      max: micros('duration.max'),
      sum: micros('duration.sum'),
      squares: amount('duration.squares') * SECOND ** 2,
    },
    value: {
      count: count('value.count'),
      min: value('value.min'),
      max: value('value.max'),
      sum: value('value.sum'),
      squares: amount('value.squares'),
    },
    sketch: String(field('duration.sketch')),
    errors: count('errors'),
    unfinished: count('unfinished'),
    unmatchedEnds: 0,
    gaps: 0,
    ratioCount: count('ratio.count'),
    ratioSum: figure('ratio.sum'),
    ratioValue: figure('ratio.value'),
    ratioDuration: micros('ratio.duration'),
    firstStart: spans > 0 ? moment('first.start') : Infinity,
    lastEnd: spans > 0 ? moment('last.end') : -Infinity,
    busy: micros('busy'),
    open,
    openSince: open > 0 ? time - micros('open.seconds') : Infinity,
    openAt: time,
  });
  return sound && summary && (summary.ratioCount === 0 || summary.ratioDuration > 0) ? summary : undefined;
}
