import { Load } from '../../archive/load.js';
import { decodeFrame } from '../../events/frame-decoder.js';
import { openFrame } from '../../events/frame.js';
import { event, framesOf, repeat } from '../support/events.js';

test('a load counts the events that are not archived for the catalog, and does not hold on to them', () => {
  const [load, [frame]] = [new Load(), framesOf(repeat(5, (i) => event(i, 'link.flap')))];
  const batch = decodeFrame(openFrame(frame));
  for (const [from, to] of [
    [0, 2],
    [2, 5],
  ])
    load.addEvents({ batch, from, to }, [false]);
  expect([load.events.size, load.isSmall, load.isEmpty]).toEqual([0, true, false]);
  expect([...load.seen.points.values()]).toMatchObject([{ count: 5, first: batch.times[0], last: batch.times[4] }]);
});
