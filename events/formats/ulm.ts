// The Universal Logger Message format of early NetLogger: DATE=20260302101505 HOST=… PROG=… LVL=Usage NL.EVNT=START_READ
import type { ParsedEvent } from '../batch-builder.js';
import { ownFieldName, type Value } from '../model.js';
import { SECOND } from '../time.js';
import { Zone } from '../zone.js';
import { BadLine, complaint, levelNamed, type Context, type Outcome, type TextFormat } from './format.js';
import { gridftp } from './gridftp.js';
import { splitPairs, valueOf } from './pairs.js';

const ENVELOPE = new Set(['date', 'host', 'prog', 'lvl', 'nl.evnt', 'nl.sec', 'nl.usec']);
const SIZE = /^(nbytes|size|(.*\.)?sz)$/;

const nameOf = (written: string): string =>
  written
    .toLowerCase()
    .replace(/^(start|end)_(.+)$/s, '$2.$1')
    .replace(/_(start|end)$/, '.$1');

function parse(line: string, { times }: Context): ParsedEvent | BadLine {
  const pairs = splitPairs(line);
  if (pairs instanceof BadLine) return pairs;
  const [texts, fields] = [new Map<string, string>(), new Map<string, Value>()];
  for (const pair of pairs) {
    const key = pair.key.toLowerCase();
    if (key === 'date' && texts.has(key)) return new BadLine('two records run together on it');
    if (ENVELOPE.has(key)) texts.set(key, pair.text);
    else fields.set(SIZE.test(key) && !fields.has('bytes') ? 'bytes' : ownFieldName(key), valueOf({ ...pair, key }));
  }
  const [date, seconds, micros = '0'] = ['date', 'nl.sec', 'nl.usec'].map((key) => texts.get(key));
  if (seconds !== undefined && !/^\d{1,10}$/.test(seconds)) return complaint('NL.SEC', seconds, 'a number of seconds');
  if (!/^\d{1,6}$/.test(micros)) return complaint('NL.USEC', micros, 'a number of microseconds');
  const time =
    seconds !== undefined
      ? +seconds * SECOND + +micros
      : /^\d{14}/.test(date ?? '')
        ? times.read(date as string, Zone.UTC)
        : NaN;
  if (Number.isNaN(time)) return complaint('DATE', date, 'a time such as 20260302101505.500000');
  const [host = '', prog = '', level = ''] = ['host', 'prog', 'lvl'].map((key) => texts.get(key));
  return { time, name: nameOf(texts.get('nl.evnt') || 'log'), level: levelNamed(level) ?? 'info', host, prog, fields };
}

export const ulm: TextFormat = {
  name: 'ulm',
  recognises: (line) =>
    /^[A-Z.]+=/.test(line) && /(^|\s)(DATE=\d{14}|NL\.SEC=\d)/.test(line) && / (NL\.EVNT|LVL)=/.test(line),
  open(context) {
    const transfers = gridftp.open(context);
    return {
      parse: (line): Outcome => (line.includes(' NL.EVNT=FTP_INFO') ? transfers.parse(line) : parse(line, context)),
    };
  },
};
