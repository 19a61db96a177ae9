import { capitalized, shortId } from '../../dashboards/page/parts/words.js';

test('a sentence gets a capital and a name does not, and an id that is cut shows it', () => {
  expect(['no end. At all', 'net.send is slow', 'dtn2 is away'].map(capitalized)).toEqual([
    'No end. At all',
    'net.send is slow',
    'dtn2 is away',
  ]);
  expect(['stuck-summary', 'a'.repeat(32)].map(shortId)).toEqual(['stuck-summary', 'aaaaaaaa…']);
});
