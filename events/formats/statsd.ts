// One line of StatsD: name:value|type|@rate, with tags as DogStatsD (|#a:b) or InfluxDB (name,a=b) has them.
import { MAX_VALUE, toNumber } from '../model.js';

export const STATSD_FAULTS = {
  statsdNoValue: 'had no value',
  statsdNoType: 'had no type',
  statsdBadType: 'had an unknown type',
  statsdBadValue: 'had a value or a rate that cannot be',
  statsdTooLarge: 'had too long a name, or too many tags',
} as const;
export type StatsdFault = keyof typeof STATSD_FAULTS;

const KINDS = new Map(
  Object.entries({ c: 'counter', g: 'gauge', ms: 'timing', h: 'timing', d: 'timing', s: 'set' } as const),
);
const MAX_LENGTH = 4096;
const MAX_TAGS = 64;
const LEAST_RATE = 1e-6;
const LONGEST_MS = 1e10;

export interface StatsdSample {
  readonly name: string;
  /** By name. */
  readonly tags: [string, string][];
  readonly kind: 'counter' | 'gauge' | 'timing' | 'set';
  readonly text: string;
  readonly value: number;
  /** How many it stands for. */
  readonly weight: number;
}

function tagOf(text: string, joint: string): [string, string] {
  const at = text.indexOf(joint);
  return at < 0 ? [text, 'true'] : [text.slice(0, at), text.slice(at + 1)];
}

export function parseStatsd(line: string): StatsdSample[] | StatsdFault {
  if (line.length > MAX_LENGTH) return 'statsdTooLarge';
  const colon = line.indexOf(':');
  if (colon <= 0) return 'statsdNoValue';
  const [name, ...inName] = line.slice(0, colon).split(/[,;]/);
  const [, body, inTail = ''] = /^(.*?)(?:\|#([^|]*).*)?$/s.exec(line.slice(colon + 1)) as RegExpExecArray;
  const given = [...inName.map((tag) => tagOf(tag, '=')), ...inTail.split(',').map((tag) => tagOf(tag, ':'))];
  const tags = [...new Map(given.filter(([key]) => key !== ''))].sort(([a], [b]) => (a < b ? -1 : 1));
  if (tags.length > MAX_TAGS) return 'statsdTooLarge';
  if (name === '') return 'statsdNoValue';

  const samples: StatsdSample[] = [];
  // Both `a:1|c:2|c` and `a:1:2|c` hold two.
  for (const part of body.replace(/\|[ce]:[^|]*[a-z][^|]*/g, '').split(/(?<=\|[^|:]*):(?=[+-]?[\d.])/)) {
    const [values, type = '', ...rest] = part.split('|');
    const kind = KINDS.get(type);
    if (!kind) return type === '' ? 'statsdNoType' : 'statsdBadType';
    const rate = toNumber(rest.find((one) => one.startsWith('@'))?.slice(1) ?? 1);
    for (const text of kind === 'set' ? [values] : values.split(':')) {
      const value = kind === 'set' ? 1 : toNumber(text);
      const isSound = kind === 'timing' ? value >= 0 && value <= LONGEST_MS : Math.abs(value) <= MAX_VALUE;
      if (!isSound || !(rate >= LEAST_RATE && rate <= 1)) return 'statsdBadValue';
      samples.push({ name, tags, kind, text, value, weight: 1 / rate });
    }
  }
  return samples;
}
