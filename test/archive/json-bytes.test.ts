import fc from 'fast-check';
import { JsonBytes } from '../../archive/json-bytes.js';

test('integers and texts are written as JSON writes them', () => {
  const nearPower = fc
    .tuple(fc.integer({ min: -9, max: 9 }), fc.nat(15), fc.integer({ min: -1, max: 1 }))
    .map(([digit, power, by]) => digit * 10 ** power + by);
  const json = new JsonBytes();
  fc.assert(
    fc.property(
      fc.oneof(fc.maxSafeInteger(), nearPower),
      fc.string({ unit: 'binary' }),
      fc.constantFrom(1, 1, 1, 1, 9000),
      (number, text, times) => {
        json.integer(number);
        json.value(text.repeat(times));
        expect(json.take()).toBe(JSON.stringify(number) + JSON.stringify(text.repeat(times)));
      },
    ),
    { numRuns: 1000 },
  );
});
