import fc from 'fast-check';
import { membersOf } from '../../archive/json-members.js';
import { fieldsJson } from '../../events/json.js';

const text = fc.string({ unit: fc.constantFrom('a', 'a":', ',"', '{', '}', '"', '\\', ',', '\n', 'é'), maxLength: 5 });
const fields = fc.dictionary(fc.oneof(fc.constant('a'), text), fc.oneof(text, fc.integer(), fc.double()));

test('a member is found as a JSON parser finds it, whatever the other names and values hold', () => {
  fc.assert(
    fc.property(fc.array(fc.option(fields)), (objects) => {
      const lines = objects.map((one) => (one ? fieldsJson(Object.entries(one)) : 'null'));
      const found = membersOf(lines.length > 0 ? `[${lines.join(',\n')}]` : '', 'a');
      expect(JSON.parse(found)).toEqual(lines.map((line) => JSON.parse(line)?.a ?? null));
    }),
    { numRuns: 1000 },
  );
});
