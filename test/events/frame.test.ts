import fc from 'fast-check';
import { InputError } from '../../events/errors.js';
import { decodeFrame } from '../../events/frame-decoder.js';
import { FrameScanner } from '../../events/frame-scanner.js';
import { FrameWriter, WireScope, WireShape, WireType } from '../../events/frame-writer.js';
import { FrameKind, HEADER_BYTES, NO_STREAM, openFrame, sealFrame } from '../../events/frame.js';
import { event, eventsOf, framesOf, repeat } from '../support/events.js';

const exact = (big) => (Number.isSafeInteger(Number(big)) ? Number(big) : big);
const VALUES = {
  int32: fc.integer(),
  int64: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }).map(exact),
  float32: fc.float(),
  float64: fc.double(),
  string: fc.string({ unit: 'binary', size: 'medium' }),
};
const field = fc.constantFrom(...Object.keys(VALUES)).chain((type) => VALUES[type].map((value) => ({ type, value })));
const anyEvent = fc.record({
  time: fc.maxSafeNat(),
  name: fc.string({ unit: 'grapheme' }),
  fields: fc.array(field, { maxLength: 6 }),
});

function scan(bytes, cuts = []) {
  const damage = [];
  const scanner = new FrameScanner((found) => damage.push(found));
  const edges = [0, ...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  const frames = edges.slice(1).flatMap((edge, i) => scanner.push(bytes.subarray(edges[i], edge)));
  frames.push(...scanner.end());
  return { sequences: frames.map(({ sequence }) => sequence), damage, lostBytes: scanner.lostBytes };
}

test('any events come back from a frame as they were written', () => {
  fc.assert(
    fc.property(fc.array(anyEvent, { minLength: 1 }), (events) => {
      const read = [];
      const writer = new FrameWriter('hôte', (frame) =>
        read.push(...eventsOf(decodeFrame(openFrame(sealFrame(frame, 0, NO_STREAM, 0))))),
      );
      const scope = new WireScope(new Map([['guid', 'g']]), new WireScope(new Map([['prog', 'p']])));
      for (const { time, name, fields } of events) {
        const shape = {
          name,
          level: 'warn',
          constants: new Map([['c', 2n ** 60n]]),
          fields: fields.map(({ type }, i) => ({ name: `f${i}`, type })),
        };
        writer.write(
          new WireType(new WireShape(shape), scope),
          time,
          fields.map(({ value }) => value),
        );
      }
      writer.flush();
      const constants = { level: 'warn', host: 'hôte', prog: 'p', guid: 'g', c: 2n ** 60n };
      const own = (fields) => Object.fromEntries(fields.map(({ value }, i) => [`f${i}`, value]));
      expect(read).toEqual(events.map(({ time, name, fields }) => ({ time, name, ...constants, ...own(fields) })));
    }),
  );
});

test('each frame of a long stream can be read alone', () => {
  const frames = framesOf(repeat(8000, (i) => event(i, 'tick', { i, pad: 'x'.repeat(i % 50) })));
  expect(frames.length).toBeGreaterThan(2);
  const indexes = frames.toReversed().map((frame) => eventsOf(decodeFrame(openFrame(frame))).map(({ i }) => i));
  expect(indexes.toReversed().flat()).toEqual(repeat(8000, (i) => i));
});

describe('damage', () => {
  const frames = framesOf(
    repeat(3, (i) => event(i, 'tick', { i })),
    { eventsAFrame: 1 },
  );
  const size = frames[0].length;
  const changed = (at, value) => Buffer.from(frames[1]).fill(value, at, at + 1);

  test.each([
    ['a changed byte in the payload', changed(size - 1, 0xee)],
    ['a changed mark', changed(0, 0)],
    ['a changed sequence number', changed(32, 9)],
    ['a length past the end of the file', changed(14, 1)],
    ['a length past the limit', changed(15, 0x7f)],
    ['a frame cut short', frames[1].subarray(0, size - 5)],
    ['a header cut short', frames[1].subarray(0, 7)],
    ['zeros', Buffer.alloc(4096)],
  ])('%s costs that frame alone, however the bytes arrive', (_, middle) => {
    fc.assert(
      fc.property(fc.array(fc.nat()), (cuts) => {
        expect(scan(Buffer.concat([frames[0], middle, frames[2]]), cuts)).toEqual({
          sequences: [0, 2],
          damage: [{ offset: size, bytes: middle.length }],
          lostBytes: middle.length,
        });
      }),
      { numRuns: 20 },
    );
  });

  test('a torn tail is reported', () => {
    expect(scan(Buffer.concat(frames).subarray(0, -3)).damage).toEqual([{ offset: 2 * size, bytes: size - 3 }]);
  });

  test('a payload that breaks the format under a right checksum is refused, never a crash', () => {
    const [whole] = framesOf([event(0, 'a', { s: 'text', n: 1.5 }), event(1, 'b', { i: 7 })]);
    let refused = 0;
    fc.assert(
      fc.property(
        fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { maxLength: 3 }),
        fc.nat(20),
        (changes, cut) => {
          const bytes = Buffer.from(whole);
          for (const [at, value] of changes) bytes[at] = value;
          try {
            eventsOf(
              decodeFrame(openFrame(sealFrame(bytes.subarray(0, bytes.length - cut), FrameKind.events, NO_STREAM, 0))),
            );
          } catch (error) {
            expect(error).toBeInstanceOf(InputError);
            refused++;
          }
        },
      ),
      { numRuns: 1000 },
    );
    expect(refused).toBeGreaterThan(500);
  });

  test('a newer format is refused with the advice to upgrade', () => {
    expect(() => decodeFrame({ version: 2, payload: Buffer.alloc(HEADER_BYTES) })).toThrow(/version 2.*upgrade/);
  });
});
