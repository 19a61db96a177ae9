import type { Batch } from '../batch.js';
import type { EventType, Value } from '../model.js';
import { printable } from '../text.js';
import { formatTime } from '../time.js';
import { bareValue } from './pairs.js';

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

interface Template {
  readonly head: string;
  readonly fields: { lead: string; type: string }[];
}

const templates = new WeakMap<EventType, Template>();

function templateOf(type: EventType): Template {
  const { shape, host, scope } = type;
  const constants = new Map([...scope, ...shape.constants]);
  for (const { name } of shape.fields) constants.delete(name);
  const level = shape.level[0].toUpperCase() + shape.level.slice(1);
  const pairs = [...constants].map(([name, value]) => formatPair(name, value)).join('');
  const template = {
    head: `${formatPair('event', shape.name)} level=${level}${host === '' ? '' : formatPair('host', host)}${pairs}`,
    fields: shape.fields.map(({ name, type }) => ({ lead: formatPair(name, 0).slice(0, -1), type })),
  };
  templates.set(type, template);
  return template;
}

/** One line of NetLogger text for each event. */
export function formatNetlogger(batch: Batch, from = 0, to = batch.length): string {
  let text = '';
  for (let row = from; row < to; row++) {
    const { head, fields } = templates.get(batch.typeOf(row)) ?? templateOf(batch.typeOf(row));
    text += `ts=${formatTime(batch.times[row])}${head}`;
    fields.forEach(({ lead, type }, field) => {
      text += lead + formatValue(type === 'float32' ? shortFloat32(batch.number(row, field)) : batch.value(row, field));
    });
    text += '\n';
  }
  return text;
}
