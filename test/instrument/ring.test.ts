import fc from 'fast-check';
import { Ring } from '../../instrument/ring.js';

test('a frame in the ring is never overwritten before it is released', () => {
  const step = fc.record({ size: fc.integer({ min: 1, max: 300 }), releases: fc.constantFrom(0, 0, 1, 1, 2, 99) });
  fc.assert(
    fc.property(fc.array(step, { minLength: 100, maxLength: 200 }), (steps) => {
      const ring = new Ring(1001);
      const [memory, waiting] = [new Uint8Array(ring.memory), []];
      let released = 0;
      steps.forEach(({ size, releases }, mark) => {
        released += waiting.splice(0, releases).length;
        const at = ring.put(new Uint8Array(size).fill(mark), released);
        if (at >= 0) waiting.push({ at, size, mark });
        else expect(waiting.length).toBeGreaterThan(0);
        expect(
          waiting.every((frame) =>
            memory.subarray(frame.at, frame.at + frame.size).every((byte) => byte === frame.mark),
          ),
        ).toBe(true);
      });
    }),
  );
});
