import type { Batch } from '../batch.js';
import type { Value } from '../model.js';
import { printable } from '../text.js';
import { formatTime } from '../time.js';
import { bareValue } from './netlogger.js';

function formatValue(value: Value): string {
  if (typeof value !== 'string') return String(value);
  // Whatever a value holds, the event stays on one line.
  const text = printable(value);
  if (/^[^\s"]+$/.test(text) && bareValue(text) === text) return text;
  // The format has no way to write a backslash right before the closing quote.
  return `"${text.replaceAll('"', '\\"')}${text.endsWith('\\') ? ' ' : ''}"`;
}

const formatPair = (name: string, value: Value): string =>
  ` ${printable(name).replace(/[\s="]/g, '_') || '_'}=${formatValue(value)}`;

/** The fewest digits that stand for the same float32: 0.1, not 0.10000000149011612. */
function shortFloat32(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return Number(value.toPrecision(9));
}

/** One line of NetLogger text for each event. */
export function formatNetlogger(batch: Batch): string {
  const templates = batch.types.map(({ shape, host, scope }) => {
    const constants = new Map([...scope, ...shape.constants]);
    for (const { name } of shape.fields) constants.delete(name);
    const level = shape.level[0].toUpperCase() + shape.level.slice(1);
    const pairs = [...constants].map(([name, value]) => formatPair(name, value)).join('');
    return {
      head: `${formatPair('event', shape.name)} level=${level}${host === '' ? '' : formatPair('host', host)}${pairs}`,
      fields: shape.fields.map(({ name, type }) => ({ lead: formatPair(name, 0).slice(0, -1), type })),
    };
  });
  let text = '';
  for (let row = 0; row < batch.length; row++) {
    const { head, fields } = templates[batch.typeIds[row]];
    text += `ts=${formatTime(batch.times[row])}${head}`;
    fields.forEach(({ lead, type }, field) => {
      text += lead + formatValue(type === 'float32' ? shortFloat32(batch.number(row, field)) : batch.value(row, field));
    });
    text += '\n';
  }
  return text;
}
