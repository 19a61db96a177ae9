import fc from 'fast-check';
import { FrameStream } from '../../events/frame-stream.js';
import { jsonFrame, jsonOf } from '../../events/frame.js';

test('frames come out whole however the bytes were cut, and none comes after a changed byte', () => {
  const cuts = fc.array(fc.integer({ min: 1, max: 150 }), { minLength: 1 });
  fc.assert(
    fc.property(
      fc.array(fc.string({ maxLength: 100 }), { minLength: 1 }),
      cuts,
      fc.option(fc.nat()),
      (texts, sizes, damage) => {
        const frames = texts.map((text) => jsonFrame(2, text));
        const bytes = Buffer.concat(frames);
        const changed = damage === null ? Infinity : damage % bytes.length;
        if (damage !== null) bytes[changed] ^= 0x10;
        const [stream, found] = [new FrameStream(), []];
        for (let at = 0, i = 0; at < bytes.length; at += sizes[i++ % sizes.length])
          found.push(...stream.push(bytes.subarray(at, at + sizes[i % sizes.length])));
        let end = 0;
        expect(found.map(jsonOf)).toEqual(texts.filter((_, i) => (end += frames[i].length) <= changed));
        expect(stream.fault !== undefined || stream.heldBytes > 0).toBe(damage !== null);
      },
    ),
    { numRuns: 500 },
  );
});
