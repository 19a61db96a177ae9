// What `tail` prints for a person.
import type { AlertJson } from '../alert/alert.js';
import { parseFields } from '../archive/stored.js';
import type { Tailed } from '../archive/tail/feed.js';
import { describeSeries } from '../detect/sentence.js';
import { plural } from '../events/text.js';
import { formatMetric, formatSeconds } from '../events/units.js';
import { describeChange } from './running.js';

type Event = Record<'time' | 'event' | 'level', string> & Record<'host' | 'prog' | 'guid', string | null>;
type Summary = Record<'time' | 'activity' | 'kind' | 'unit', string> &
  Record<'host' | 'prog', string | null> &
  Record<'count' | 'errors', number> &
  Record<'rate' | 'duration' | 'duration_p95' | 'level' | 'expected', number | null> & {
    labels: Record<string, string>;
    flagged: boolean;
  };

function eventLine(json: string): string {
  const { time, event, level, host, prog, guid } = JSON.parse(json) as Event;
  const fields = parseFields(json.slice(json.indexOf(',"fields":') + ',"fields":'.length, -1));
  const pairs = [...Object.entries({ host, prog, guid }), ...fields].flatMap(([name, value]) =>
    value === null ? [] : `${name}=${/^[^\s"=]+$/.test(String(value)) ? value : JSON.stringify(String(value))}`,
  );
  return [time, level.padEnd(5), event, ...pairs].join(' ');
}

function summaryLine(json: string): string {
  const { time, activity, host, prog, labels, kind, unit, count, errors, expected, flagged, ...figures } = JSON.parse(
    json,
  ) as Summary;
  const metric = figures.rate !== null ? 'rate' : kind === 'span' ? 'duration' : 'level';
  const figure = figures[metric];
  const parts = [
    kind === 'span' && plural(count, 'span'),
    errors > 0 && plural(errors, 'error'),
    figure !== null && formatMetric(figure, metric, unit),
    expected !== null && `usual ${formatMetric(expected, metric, unit)}`,
    figures.duration_p95 !== null && `p95 ${formatSeconds(figures.duration_p95)}`,
    flagged && 'flagged',
  ];
  return `${time} ${describeSeries({ activity, host: host ?? '', prog: prog ?? '', labels: Object.entries(labels) })}: ${parts.filter(Boolean).join(', ')}`;
}

function alertLine(json: string): string {
  const { time, change, silenced, id, message } = JSON.parse(json) as AlertJson & Record<'time' | 'change', string>;
  return `${time} ${describeChange(change, silenced)} ${id} ${message}`;
}

export const LINES: Record<Tailed, (json: string) => string> = {
  events: eventLine,
  summaries: summaryLine,
  alerts: alertLine,
};
