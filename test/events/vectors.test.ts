import { decodeFrame } from '../../events/frame-decoder.js';
import { FrameScanner } from '../../events/frame-scanner.js';
import { FrameWriter, WireScope, WireShape, WireType } from '../../events/frame-writer.js';
import { ackFrame, FrameKind, sealFrame } from '../../events/frame.js';
import { SpanEvents } from '../../instrument/span-events.js';
import { Sketch } from '../../summarize/sketch.js';
import { summaryValues } from '../../summarize/summary-event.js';
import { Summary } from '../../summarize/summary.js';
import vectors from '../fixtures/vectors.json';
import { eventsOf } from '../support/events.js';

const valueOf = ([, type, value]) =>
  type !== 'int64' ? value : Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value);
const mapOf = (fields) => new Map(fields.map((field) => [field[0], valueOf(field)]));

describe.each(vectors.frames)('$name', ({ stream, sequence, host, events, hex }) => {
  test('is read', () => {
    const [frame] = new FrameScanner().push(Buffer.from(hex, 'hex'));
    expect(frame).toMatchObject({ stream, sequence, kind: FrameKind.events });
    expect(eventsOf(decodeFrame(frame))).toEqual(
      events.map(({ time, name, level, scopes, constants, fields }) => ({
        time,
        name,
        level,
        host,
        ...Object.fromEntries(mapOf([...scopes.flat(), ...constants, ...fields])),
      })),
    );
  });

  test('is written', () => {
    const [made, written] = [new Map(), []];
    const once = (key, make) =>
      made.get(JSON.stringify(key)) ?? made.set(JSON.stringify(key), make()).get(JSON.stringify(key));
    const scopeOf = (chain) =>
      chain.length === 0
        ? undefined
        : once(chain, () => new WireScope(mapOf(chain.at(-1)), scopeOf(chain.slice(0, -1))));
    const writer = new FrameWriter(host, (frame) =>
      written.push(sealFrame(frame, FrameKind.events, stream, sequence).toString('hex')),
    );
    for (const { time, name, level, scopes, constants, fields } of events) {
      const shape = {
        name,
        level,
        constants: mapOf(constants),
        fields: fields.map(([name, type]) => ({ name, type })),
      };
      const wireShape = once(shape, () => new WireShape(shape));
      writer.write(
        once([shape, scopes], () => new WireType(wireShape, scopeOf(scopes))),
        time,
        fields.map(valueOf),
      );
    }
    writer.flush();
    expect(written).toEqual([hex]);
  });
});

test('a summary', () => {
  const { host, stream, sequence, activity, value, unit, window, began, time, spans, hex } = vectors.summary;
  const [summary, written] = [Object.assign(new Summary(), { openAt: time }), []];
  for (const [start, end, amount, failed] of spans)
    summary.add({ start, end, value: amount ?? NaN, failed, busyFrom: began });
  const shape = new SpanEvents(undefined, activity, 'info', value, unit).summary(window);
  const writer = new FrameWriter(host, (frame) =>
    written.push(sealFrame(frame, FrameKind.events, stream, sequence).toString('hex')),
  );
  writer.write(new WireType(shape, new WireScope(new Map())), time, summaryValues(summary));
  writer.flush();
  expect(written).toEqual([hex]);
});

test('an acknowledgement', () => {
  expect(ackFrame(vectors.ack).toString('hex')).toBe(vectors.ack.hex);
});

test.each(vectors.sketches)('the sketch $text', ({ micros, text }) => {
  const sketch = new Sketch();
  for (const duration of micros) sketch.add(duration);
  expect(sketch.encode()).toBe(text);
});
