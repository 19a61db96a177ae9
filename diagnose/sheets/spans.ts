import { plural } from '../../events/text.js';
import type { Zone } from '../../events/zone.js';
import type { SpanList } from '../spans.js';
import { amount, count, details, linkOf, moment, NOTHING, seconds, stretch, trimmed, type Sheet } from './sheet.js';

export function spansSheet({ count: all, spans, concurrency, notes }: SpanList, zone: Zone): Sheet {
  if (all === 0) return { blocks: ['There are no such spans.'], notes };
  const grid = trimmed({
    head: [
      '#Span',
      'Activity',
      'Host',
      `Began (${zone.name})`,
      'Ended',
      '#Took',
      '#Size',
      'State',
      'Transfer',
      'Details',
    ],
    rows: spans.map((one) => {
      const [start, end] = [moment(one.start, zone), one.end === null ? NOTHING : moment(one.end, zone)];
      return [
        ...[
          String(one.id ?? ''),
          one.activity,
          one.host ?? '',
          start,
          end.startsWith(start.slice(0, 10)) ? end.slice(11) : end,
        ],
        ...[
          seconds(one.seconds),
          amount(one.value, one.unit),
          one.state === 'done' ? '' : one.state,
          one.guid ?? '',
          details(one.fields),
        ],
      ];
    }),
    links: spans.map((one) => (one.id === null ? undefined : linkOf(one))),
  });
  const lines = [
    `${plural(all, 'span')}${all > spans.length ? `, of which these are the last ${count(spans.length)} to begin` : ''}.`,
  ];
  if (concurrency?.peakAt) {
    const { peak, peakAt, peakSeconds, mean, from, to } = concurrency;
    lines.push(
      `Peak concurrency ${count(peak)}, for ${count(peakSeconds)} s in all, first at ${moment(peakAt, zone)}.`,
      `Mean concurrency ${mean.toFixed(4)}, over ${stretch(from, to, zone)}.`,
    );
  }
  return { blocks: [lines.join('\n'), grid], notes };
}
