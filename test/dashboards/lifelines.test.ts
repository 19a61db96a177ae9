import fc from 'fast-check';
import { plotBlocks } from '../../dashboards/lifelines/of-blocks.js';
import { Clock } from '../../dashboards/page/state/clock.js';
import { repeat } from '../support/events.js';

const spanOf = (activity, start, end, more = {}) => ({
  ...{ activity, host: 'h', prog: '', start, end, value: 10, failed: false, sampled: false, ids: {}, ...more },
});
function draw(spans) {
  const { plot, joining } = plotBlocks(
    spans.toSorted((a, b) => a.start - b.start),
    [],
    [],
    0,
  );
  return {
    ...plot,
    by: joining.field ?? joining.by,
    times: plot.lines.map(({ path }) => path.filter((_, i) => i % 2 === 1)),
  };
}

test('blocks that overtake each other are followed by their id', () => {
  const [a, b] = [1, 2].map((id) => ({ ids: { 'block.id': String(id) } }));
  expect(
    draw([spanOf('get', 0, 1, a), spanOf('get', 2, 3, b), spanOf('put', 4, 5, b), spanOf('put', 8, 9, a)]),
  ).toMatchObject({
    by: 'block.id',
    times: [
      [0, 1, 8, 9],
      [2, 3, 4, 5],
    ],
  });
});

test('where the stages cut the data differently, a line follows the same bytes', () => {
  const halves = repeat(4, (i) => spanOf('put', 10 * i + 2, 10 * i + 3, { value: 5 }));
  expect(draw([spanOf('get', 0, 1), spanOf('get', 20, 21), ...halves])).toMatchObject({
    by: 'bytes',
    times: [
      [0, 1, 2, 13],
      [20, 21, 22, 33],
    ],
  });
});

test('samples are not joined, since the nth of one stage is not the nth of the next', () => {
  expect(draw(['get', 'put'].map((name, i) => spanOf(name, i, i + 1, { sampled: true })))).toMatchObject({
    by: 'nothing',
    times: [
      [0, 1],
      [1, 2],
    ],
  });
});

test('a line is slow against the slower of the usual ones, and may take longer for being larger', () => {
  const lengths = [...repeat(20, (i) => (i % 3 === 0 ? 50 : 1)), 400];
  const { lines } = draw([
    ...lengths.map((length, i) => spanOf('put', i * 1000, i * 1000 + length)),
    spanOf('put', 1e6, 1e6 + 400, { value: 100 }),
  ]);
  expect(lines.flatMap(({ state }, i) => (state === 'slow' ? i : []))).toEqual([20]);
});

test('every span is on a line, and each line goes upwards', () => {
  const any = fc.record({
    name: fc.constantFrom('a', 'b', 'c'),
    start: fc.nat(100),
    length: fc.option(fc.nat(20)),
    value: fc.nat(3),
  });
  fc.assert(
    fc.property(fc.array(any, { minLength: 1 }), (given) => {
      const { lines, rows } = draw(
        given.map(({ name, start, length, value }) =>
          spanOf(name, start, length === null ? undefined : start + length, { value }),
        ),
      );
      for (const { name } of given) expect(rows.map(({ event }) => event)).toContain(`${name}.start`);
      expect(lines.some(({ state }) => state === 'unfinished')).toBe(given.some(({ length }) => length === null));
      for (const { path } of lines)
        expect(path.every((row, i) => i % 2 === 1 || i === 0 || row > path[i - 2])).toBe(true);
    }),
  );
});

test("an axis has round times in the viewer's zone, across a change of the clocks", () => {
  const ticks = new Clock('Europe/Berlin').ticks(Date.UTC(2024, 9, 26, 20), Date.UTC(2024, 9, 27, 12), 4);
  expect([...ticks].map(([time, label]) => `${new Date(time).getUTCHours()} ${label}`)).toEqual([
    '22 27 Oct 2024',
    '5 06:00 UTC+1',
    '11 12:00',
  ]);
});

test('the axis runs on through the hour that comes twice, and the range gives both offsets', () => {
  const [clock, from, to] = [new Clock('Europe/Berlin'), Date.UTC(2024, 9, 27, 0, 50), Date.UTC(2024, 9, 27, 1, 10)];
  expect([...clock.ticks(from, to, 4).values()]).toEqual(['02:50', '02:55', '02:00 UTC+1', '02:05', '02:10']);
  expect(clock.stretch(from, to)).toBe('27 Oct 2024, 02:50:00 UTC+2 to 02:10:00 UTC+1');
});
