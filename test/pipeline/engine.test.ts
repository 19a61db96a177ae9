import fc from 'fast-check';
import { decodeCheckpoint, encodeCheckpoint } from '../../pipeline/checkpoint.js';
import { Engine } from '../../pipeline/engine.js';
import { replay } from '../../pipeline/replay.js';
import { DEFAULT_SETTINGS } from '../../pipeline/settings.js';
import { at, batchOf, recordingOutput, repeat, rowsOf, span, spansAtRates } from '../support/events.js';

const SETTINGS = {
  ...DEFAULT_SETTINGS,
  train: 3,
  by: ['dest'],
  activities: { b: { detector: 'msd-hu' }, c: { window: 3e6, slide: 1e6 } },
};

const step = fc.record({
  pause: fc.oneof({ arbitrary: fc.nat(900), weight: 40 }, fc.constant(90_000)),
  misdated: fc.oneof({ arbitrary: fc.constant(0), weight: 15 }, fc.constantFrom(-5e3, -4e6, 2e4, 1e10)),
  name: fc.constantFrom(
    'a.start',
    'a.end',
    'a.start',
    'a.end',
    'b.start',
    'b.end',
    'c.start',
    'c.end',
    'note',
    'level',
  ),
  fields: fc.record(
    {
      host: fc.constantFrom('h', 'h', 'k'),
      bytes: fc.nat(1000),
      id: fc.nat(2),
      dest: fc.constant('d'),
      status: fc.constantFrom(0, -1),
    },
    { requiredKeys: ['host', 'bytes'] },
  ),
});

const trace = fc.array(step, { minLength: 150, maxLength: 400 }).map((steps) => {
  let millis = 0;
  return steps.map(({ pause, misdated, name, fields }) => ({
    time: at(((millis += pause) + misdated) / 1000),
    name,
    ...fields,
    ...(name === 'level' && { 'gl.kind': 'counter', value: fields.bytes }),
  }));
});
const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

function cut(events, lengths) {
  const pieces = [];
  for (let from = 0, i = 0; from < events.length; from += pieces.at(-1).length)
    pieces.push(events.slice(from, from + lengths[i++ % lengths.length]));
  return pieces;
}

/** As text, so that results are compared in full and by value. */
const canonical = (seen) =>
  JSON.stringify(seen, (_, value) =>
    value?.entries && value.size !== undefined ? [...value] : (value?.toData?.() ?? value),
  );

async function replayed(files) {
  const { seen, output } = recordingOutput();
  const engine = new Engine(SETTINGS, output);
  const inputs = files.map(async function* (pieces, i) {
    for (const piece of pieces) yield batchOf(piece, `file ${i}`);
  });
  for await (const record of replay(inputs.map((batches) => ({ batches })))) engine.push(record);
  engine.push({ kind: 'drain' });
  return seen;
}

test('results on files do not depend on how they were chunked', async () => {
  const exercised = { anomalies: 0, late: 0 };
  await fc.assert(
    fc.asyncProperty(trace, trace, sizes, async (one, other, lengths) => {
      const whole = await replayed([[one], [other]]);
      expect(canonical(await replayed([cut(one, lengths), cut(other, lengths.toReversed())]))).toBe(canonical(whole));
      for (const windows of [whole.windows.filter(({ series, start }) => start % series.window === 0), whole.minutes])
        expect(windows.reduce((sum, { summary }) => sum + summary.count, 0)).toBe(whole.spans.length);
      exercised.anomalies += whole.anomalies.length;
      exercised.late += whole.windows.filter(({ timing }) => timing === 'late').length;
    }),
    { numRuns: 60 },
  );
  expect(Math.min(exercised.anomalies, exercised.late)).toBeGreaterThan(60);
});

test('live results depend neither on chunks nor on where the state was saved and restored', async () => {
  async function run(events, lengths, restoring) {
    const { seen, output } = recordingOutput();
    let engine = new Engine(SETTINGS, output);
    for (const [n, between] of cut(events, [25]).entries()) {
      engine.push({
        kind: 'tick',
        now: at(n * 2),
        presence: { connected: [`stream ${n % 3}`], disconnected: [`stream ${n % 5}`] },
      });
      if (n === 4) engine.push({ kind: 'flush' });
      for (const piece of cut(between, lengths)) {
        engine.push({ kind: 'events', rows: rowsOf(piece, `stream ${n % 3}`) });
        if (restoring)
          engine = Engine.restore(
            (await decodeCheckpoint(encodeCheckpoint({ engine: engine.save(), seen: [] }))).engine,
            output,
          );
      }
    }
    engine.push({ kind: 'drain' });
    return canonical(seen);
  }
  await fc.assert(
    fc.asyncProperty(trace, sizes, async (events, lengths) => {
      expect(await run(events, lengths, true)).toBe(await run(events, [Infinity], false));
    }),
    { numRuns: 40 },
  );
});

test('files are merged by time, in whatever order they are named', async () => {
  const events = spansAtRates(repeat(30, 10));
  const { spans, windows } = await replayed([[events.slice(31)], [events.slice(0, 31)]]);
  expect([spans.length, windows.filter(({ timing }) => timing === 'onTime').length]).toEqual([30, 30]);
});

test('one transfer an hour from each of several hosts is judged on time', async () => {
  const events = repeat(30, (i) => span(i * 3600, i * 3600 + 0.5, 'a', { host: `h${i % 3}` }, { bytes: 5 })).flat();
  const { windows } = await replayed([[events]]);
  expect(windows.filter(({ judgement }) => judgement?.verdict)).toHaveLength(30 - 3 * SETTINGS.train);
});
