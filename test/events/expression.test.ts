import Database from 'better-sqlite3';
import fc from 'fast-check';
import { compileCondition, compilePrefilter } from '../../events/expression/compile.js';
import { ExpressionError } from '../../events/expression/error.js';
import { matchesGlob } from '../../events/expression/glob.js';
import { patternsNamedBy } from '../../events/expression/named.js';
import { AMOUNT, BYTES, DURATION, RATE } from '../../events/expression/quantity.js';
import { figure, word } from '../../events/expression/terms.js';
import { LEVELS } from '../../events/model.js';

const CLOSED = {
  names: {
    duration: figure(DURATION, (it) => it.duration ?? NaN),
    bytes: figure(BYTES, (it) => it.bytes ?? NaN),
    value: figure(AMOUNT, (it) => it.bytes ?? NaN),
    rate: figure(RATE, (it) => it.bytes / it.duration),
    host: word((it) => it.host),
    level: word((it) => it.level, LEVELS),
  },
  time: (it) => Date.parse(it.time) * 1000,
};
const OPEN = { ...CLOSED, field: (it, name) => (Object.hasOwn(it, name) ? it[name] : undefined) };
const SPAN = {
  duration: 0.07,
  bytes: 2 ** 32,
  host: 'dtn1',
  level: 'warn',
  file: "/data/it's.root",
  streams: '4',
  'a-b': 1,
  id: 2n ** 53n + 1n,
};
const truthOf = (text, subject = SPAN) => compileCondition(text, OPEN).test(subject);

test.each([
  '1 + 2 * 3 == 7 and (1 + 2) * 3 == 9 and 10 - 4 - 3 == 3 and 8 / 4 / 2 == 1 and -2 * -3 == 6',
  'true or false and false',
  'not false and not 1 > 2',
  'duration == 70ms and duration == 70000us and duration == 7% * 1s and duration < 1 and duration<1min',
  'bytes == 4GiB and bytes > 4GB and bytes = 4096 MiB and 8Gbit == 1GB',
  'rate > 50MB/s and 60/min == 1/s and 1h == 60m and 1d == 24h and 1e3 == 1000',
  'duration < 4.5s + value / 50MB/s and duration < value / 1e6',
  `host in ('a', "dtn1") and host not in ['b'] and streams in (2, 4)`,
  `host like 'dtn?' and file like '/data/*.root' and host not like 'DTN*'`,
  `file == '/data/it\\'s.root' AND streams > 3 and streams == '4' and \`a-b\` == 1`,
  `id == '9007199254740993' and id != '9007199254740992'`,
  `level >= 'info' and level < 'error'`,
  'abs(1 - 3) == 2 and min(duration, 1s) == duration and max(1, 2) == 2',
  'has(file) and not has(user) and not has(constructor)',
  'user == 1 or true',
  'not (user == 1 and false)',
])('%s holds', (text) => expect(truthOf(text)).toBe(true));

test.each([
  `user == 'a'`,
  `user != 'a'`,
  `not user like 'a*'`,
  'user not in (1, 2)',
  'user + 1 > 0',
  'file > 3',
  'user',
  '1 / 0 > 1',
  'true and user > 1',
  'false or user > 1',
  `hour('UTC') > 1`,
])('%s is unknown', (text) => expect(truthOf(text)).toBeUndefined());

test.each([
  ['2026-03-29T00:59:59Z', 'Europe/Zurich', 1, 'sun'],
  ['2026-03-29T01:00:00Z', 'Europe/Zurich', 3, 'sun'],
  ['2026-03-01T18:14:59Z', 'Asia/Kathmandu', 23, 'sun'],
  ['2026-03-01T18:15:00Z', 'Asia/Kathmandu', 0, 'mon'],
])('at %s in %s it is hour %d of %s', (time, zone, hour, day) => {
  expect(truthOf(`hour('${zone}') == ${hour} and weekday('${zone}') == '${day}'`, { time })).toBe(true);
});

test.each([
  ['duration > 4GiB', 10, 'cannot compare a duration with bytes'],
  ['duration > bytes', 10, 'cannot compare a duration with bytes'],
  ['2 * duration > value', 14, 'cannot compare a duration with an amount'],
  ['rate > 50MB', 6, 'cannot compare a rate with bytes'],
  ['duration + 1kB > 1', 10, 'cannot add up a duration and bytes'],
  ['duration > 5%', 10, 'a duration with a count or share'],
  ['host > 3', 6, 'cannot compare text with a number'],
  ['1 < 2 and rte < 1', 11, 'unknown name "rte"; the nearest known one is "rate"'],
  ['host == somewhere', 9, 'text goes in quotes'],
  ['duration > 10mss', 14, 'the nearest known one is "ms"'],
  ['rate > 10Mbps', 10, 'Mbit for megabits'],
  ['duration >', 11, 'found the end'],
  ['(duration > 1', 14, 'expected ")"'],
  [`host == 'a`, 9, 'not closed'],
  ['1 < 2 && 2 < 3', 7, 'write "and"'],
  ['1 < 2 < 3', 7, 'join two comparisons'],
  ['duration', 1, 'expected a condition'],
  ['', 1, 'found the end'],
  ['hour > 9', 1, 'name the zone'],
  [`hour('Europe/Zurik') > 9`, 6, '"Europe/Zurich"'],
  [`weekday('UTC') == 'monday'`, 19, 'not one of mon, tue'],
  [`count('a') > 1`, 1, 'per: span'],
  ['process.exit(1)', 1, 'unknown function'],
  ['constructor == 1', 1, 'unknown name'],
  [`${'('.repeat(1000)}true`, 52, 'nested too deeply'],
])('%.40s is refused at column %d', (text, column, message) => {
  expect(() => compileCondition(text, CLOSED)).toThrow(`column ${column}: `);
  expect(() => compileCondition(text, CLOSED)).toThrow(message);
});

test('where any name may be a field, a slip for a known one is still refused, and backticks get past that', () => {
  expect(() => truthOf('duratoin > 1')).toThrow('the nearest known one is "duration"');
  expect(truthOf('`values` > 1 and date == 3', { values: 2, date: 3 })).toBe(true);
});

test('any text is compiled or refused with a place in it, and what is compiled never throws', () => {
  const pieces = fc.constantFrom(
    ...`duration bytes file ( ) [ ] , ' " \` 1 5s 2MB/s % - + * / < == != and or not in like has( min( 'a*' true \\ é 😀`.split(
      ' ',
    ),
  );
  let compiled = 0;
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 5 }), fc.constantFrom('', ' '), (words, space) => {
      const text = words.join(space);
      let condition;
      try {
        condition = compileCondition(text, OPEN);
      } catch (error) {
        return error instanceof ExpressionError && error.at <= text.length;
      }
      compiled++;
      return [true, false, undefined].includes(condition.test(SPAN));
    }),
    { numRuns: 5000 },
  );
  expect(compiled).toBeGreaterThan(20);
});

test('conditions agree with SQLite, whose NULL is unknown too', () => {
  const db = new Database(':memory:');
  const { condition } = fc.letrec((tie) => ({
    number: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom('x', 'y', '0.0', '2.0'),
      fc.tuple(tie('number'), fc.constantFrom('+', '-', '*', '/'), tie('number')).map((parts) => parts.join(' ')),
    ),
    condition: fc.oneof(
      { maxDepth: 3 },
      fc
        .tuple(tie('number'), fc.constantFrom('<', '<=', '==', '!=', '>', '>='), tie('number'))
        .map((parts) => parts.join(' ')),
      fc
        .tuple(tie('number'), fc.constantFrom('in', 'not in'), tie('number'))
        .map(([left, sign, item]) => `${left} ${sign} (2.0, ${item})`),
      tie('condition').map((part) => `not ${part}`),
      tie('condition').map((part) => `(${part})`),
      fc.tuple(tie('condition'), fc.constantFrom('and', 'or'), tie('condition')).map((parts) => parts.join(' ')),
    ),
  }));
  const number = fc.constantFrom(undefined, 0, 2, -1.5);
  fc.assert(
    fc.property(condition, number, number, (text, x, y) => {
      const answer = db
        .prepare(`SELECT ${text} FROM (SELECT 1.0 * ? AS x, 1.0 * ? AS y)`)
        .pluck()
        .get(x ?? null, y ?? null);
      expect(truthOf(text, { x, y })).toBe(answer === null ? undefined : answer === 1);
    }),
    { numRuns: 1000 },
  );
  db.close();
});

test('globs agree with regular expressions, and do not backtrack for ever', () => {
  const of = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 });
  fc.assert(
    fc.property(of('a', 'b', '*', '?'), of('a', 'b', '/', '\n', '*'), (glob, text) => {
      expect(matchesGlob(glob, text)).toBe(
        new RegExp(`^${glob.replaceAll('*', '.*').replaceAll('?', '.')}$`, 's').test(text),
      );
    }),
    { numRuns: 2000 },
  );
  expect(matchesGlob(`${'*a'.repeat(50)}b`, 'a'.repeat(5000))).toBe(false);
});

test.each([
  [`activity == 'a' and x > 1`, ['a']],
  [`x > 1 and (activity in ('a', 'b') or activity like 'c.*.d')`, ['a', 'b', 'c.*']],
  [`activity == 'a' or x > 1`, []],
  [`activity != 'a'`, []],
  [`activity not like 'a*'`, []],
  [`activity like '*a'`, []],
])('%s names %j', (text, patterns) => expect(patternsNamedBy(text, ['activity'])).toEqual(patterns));

test('a prefilter rules out only what the words that it knows decide', () => {
  const mayHold = compilePrefilter(
    `host like 'dtn*' and duration > 1s and has(file) and not has(user) and count('a') > 0`,
  );
  expect([{ host: 'dtn1' }, { host: 'web' }, {}].map(mayHold)).toEqual([true, false, true]);
});
