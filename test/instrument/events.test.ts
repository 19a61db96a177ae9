import fc from 'fast-check';
import { MAX_EVENT_BYTES } from '../../events/frame-writer.js';
import { repeat } from '../support/events.js';
import { startRecorder } from '../support/recorder.js';

const ALL_TYPES = { a: 'int32', b: 'int64', c: 'float32', d: 'float64', e: 'string' };
const names = (run) => run.events().map(({ name }) => name);

test('declared and undeclared events keep any values exactly', () => {
  const int64 = fc.oneof(
    fc.maxSafeInteger(),
    fc.bigInt({ min: 2n ** 53n, max: 2n ** 63n - 1n }),
    fc.constant(-(2n ** 63n)),
  );
  const notZero = (number) => number !== 0;
  const values = fc.record({
    a: fc.integer(),
    b: int64,
    c: fc.float().filter(notZero),
    d: fc.double().filter(notZero),
    e: fc.string({ unit: 'binary', size: 'medium' }),
  });
  fc.assert(
    fc.property(fc.array(values), (all) => {
      const run = startRecorder();
      const declared = run.log.event('x', ALL_TYPES);
      for (const one of all) {
        declared.write(one);
        run.log.info('y', one);
      }
      expect(run.events()).toMatchObject(all.flatMap((one) => [one, one]));
    }),
  );
});

test('an int32 and a float32 take 14 bytes, and constant fields travel once a frame', () => {
  const run = startRecorder({ mode: 'full' });
  const child = run.log.child({ guid: 'the-transfer' });
  child.activity('read').time(() => {});
  const sent = child.child({ more: 1 }).event('sent', { index: 'int32', seconds: 'float32' });
  for (let index = 0; index < 30_000; index++) sent.write({ index, seconds: 0.5 });
  expect(run.events()).toHaveLength(30_002);
  expect(run.frames.map((frame) => frame.toString('latin1').split('the-transfer').length - 1)).toEqual([1, 1, 1, 1]);
  expect(Buffer.concat(run.frames).length / 30_000).toBeCloseTo(14, 1);
});

test('a value that does not fit its declaration is kept as it is', () => {
  const run = startRecorder();
  const sent = run.log.event('sent', { n: 'int32' });
  for (const n of [2 ** 40, 1.5, 'seven', 2n ** 70n, undefined]) sent.write({ n });
  expect(run.events().map(({ n }) => n)).toEqual([2 ** 40, 1.5, 'seven', String(2n ** 70n), undefined]);
});

test("a field's name is never run as code", () => {
  const run = startRecorder();
  const name = '"]; throw 1; //\u2028`${x}\\';
  run.log.event(name, { [name]: 'int32', host: 'string' }).write({ [name]: 7, host: 'far' });
  expect(run.events()).toMatchObject([{ name, [name]: 7, host: 'h', 'field.host': 'far' }]);
});

test('long text is cut to keep the event under 64 KiB, and short text beside it is whole', () => {
  const run = startRecorder({ mode: 'full' });
  const values = { long: 'é'.repeat(100_000), short: 'kept' };
  run.log.info('a', values);
  run.log.event('b', { long: 'string', short: 'string' }).write(values);
  run.log.child(values).info('c');
  for (const { long, short } of run.events()) {
    expect([short, /^é+…$/.test(long), Buffer.byteLength(long) < MAX_EVENT_BYTES]).toEqual(['kept', true, true]);
  }
  expect(run.problems).toHaveLength(3);
});

test('other values become text', () => {
  const run = startRecorder();
  const loop = {};
  loop.self = loop;
  run.log.info('x', { yes: true, when: new Date(0), error: new Error('bad'), list: [1, 2n], nothing: null, loop });
  expect(run.events()[0]).toMatchObject({
    yes: 'true',
    when: '1970-01-01T00:00:00.000Z',
    error: 'bad',
    list: '[1,"2"]',
    loop: '(unreadable)',
  });
});

test('no argument makes a call throw, or spoils the frame', () => {
  const revoked = Proxy.revocable({}, {});
  revoked.revoke();
  const thrower = new Proxy({ a: 1 }, { get: () => JSON.parse('{') });
  const wide = Object.fromEntries(repeat(400, (i) => [`${i}`.repeat(99), i]));
  const oddities = [Symbol('s'), () => {}, 'x'.repeat(70_000), revoked.proxy, thrower, wide];
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withNullPrototype: true,
    withTypedArray: true,
    withBoxedValues: true,
  });
  const hostile = fc.tuple(fc.nat(2 * oddities.length), anything);
  fc.assert(
    fc.property(hostile, hostile, fc.constantFrom('summary', 'sampled', 'full'), (first, second, mode) => {
      const [x, y] = [first, second].map(([which, plain]) => oddities[which] ?? plain);
      const run = startRecorder({ mode });
      const log = run.log.child(x);
      log.info(x, y);
      log.info(x, y);
      log.event(x, y, x).write(y);
      log.event('e', ALL_TYPES).write(x);
      const activity = log.activity(x, y);
      activity.end(activity.start(), y);
      activity.fail(activity.start(), x, y);
      activity.end(x, y);
      activity.abandon(x);
      activity.reads(x);
      activity.writes(x);
      log.gauge(x, y).set(x);
      log.counter(x, y).add(y);
      run.log.info('last');
      expect(names(run)).toContain('last');
    }),
    { numRuns: 300 },
  );
});

test('a long line of children keeps the latest of each field', () => {
  const run = startRecorder();
  let { log } = run;
  for (let hop = 0; hop < 20_000; hop++) log = log.child({ hop });
  log.info('arrived');
  expect([run.events(), run.problems]).toMatchObject([[{ hop: 19_999, prog: 'p' }], []]);
});

describe('detail', () => {
  function logAll(settings, activations) {
    const run = startRecorder();
    const calls = ['disk.read', 'disk.write', 'net.read'].map((name) => run.log.activity(name));
    const chatty = run.log.event('disk.seek', {}, { level: 'debug' });
    run.configure(settings, activations);
    for (const activity of calls) activity.time(() => {});
    chatty.write({});
    run.log.debug('net.debug');
    run.log.warn('net.warning');
    return names(run)
      .filter((name) => !name.endsWith('.start'))
      .sort()
      .join(' ');
  }

  test.each([
    [{}, [], 'disk.read.summary disk.write.summary net.read.summary net.warning'],
    [{ level: 'warn' }, [], 'net.warning'],
    [
      { mode: 'off', activities: { 'disk.*': { mode: 'full', level: 'debug' }, 'disk.write': { mode: 'off' } } },
      [],
      'disk.read.end disk.seek',
    ],
    [
      { mode: 'off' },
      [{ patterns: ['net.*'], mode: 'summary', level: 'debug' }],
      'net.debug net.read.summary net.warning',
    ],
    [
      { mode: 'full' },
      [
        { patterns: ['*'], mode: 'off' },
        { patterns: ['disk.*'], mode: 'full' },
        { patterns: ['disk.read'], mode: 'summary' },
      ],
      'disk.read.end disk.write.end',
    ],
  ])('%j with the activations %j', (settings, activations, written) => {
    expect(logAll(settings, activations)).toBe(written);
  });

  test('sampled events say how many were passed over, and warnings are never passed over', () => {
    const run = startRecorder({ mode: 'sampled', sample: 10 });
    const sent = run.log.event('sent', { i: 'int32' });
    for (let i = 0; i < 3000; i++, run.wait(0.001)) {
      sent.write({ i });
      run.log.warn('odd');
    }
    const count = (name) =>
      run.events().reduce((sum, event) => sum + (event.name === name ? (event.count ?? 1) : 0), 0);
    expect(count('sent')).toBeLessThan(45);
    expect([count('sent') + count('sent.skipped'), count('odd')]).toEqual([3000, 3000]);
  });
});
