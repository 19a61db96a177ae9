import { readAt } from '../../../archive/reading-at.js';
import { startLoading } from '../../support/archives.js';
import { at, reading } from '../../support/events.js';

export function testReadings(newArchive) {
  async function archiveOf(events) {
    const archive = await startLoading(await newArchive());
    await archive.sendAll(events);
    const read = async (...moments) => {
      const values = [];
      for (const second of moments)
        values.push(...(await readAt(archive.writer, 'm', at(second))).map(({ value }) => value));
      return values;
    };
    return { ...archive, read };
  }

  test.each([
    ['counter', [null, 720, 870, 1020, null]],
    ['gauge', [null, 720, 720, 1020, null]],
    ['discrete', [null, 720, 720, 1020, 1020]],
  ])('with 720 at 20 s and 1020 at 30 s, a %s reads %j at 19, 20, 25, 30 and 31 s', async (kind, expected) => {
    const { read } = await archiveOf([reading(20, kind, 720), reading(30, kind, 1020)]);
    expect(await read(19, 20, 25, 30, 31)).toEqual(expected);
  });

  test('a counter at 100, 150, 20 and 50 runs at 5/s, is reset, and is not read across the reset', async () => {
    const { select, read } = await archiveOf([100, 150, 20, 50].map((value, i) => reading(10 * i, 'counter', value)));
    expect((await select('SELECT rate, increase, gap FROM readings ORDER BY time')).map(Object.values)).toEqual([
      [null, null, 'start'],
      [5, 50, null],
      [null, 20, 'reset'],
      [3, 30, null],
    ]);
    expect((await select('SELECT rate, gaps FROM summaries ORDER BY time')).map(Object.values)).toEqual([
      [null, 1],
      [5, 0],
      [null, 1],
      [3, 0],
    ]);
    expect(await select('SELECT rate, value_sum, throughput FROM rollups WHERE window_seconds = 60')).toEqual([
      { rate: 4, value_sum: 100, throughput: null },
    ]);
    expect(await read(5, 15, 20, 25)).toEqual([125, null, 20, 35]);
  });

  test('reporters that share a series are read apart', async () => {
    const events = [0, 10].flatMap((second) => [
      reading(second, 'counter', 1000 + second, { disk: 'sda' }),
      reading(second + 1, 'counter', 2 * second, { disk: 'sdb' }),
    ]);
    expect((await (await archiveOf(events)).read(6)).sort((a, b) => a - b)).toEqual([10, 1006]);
  });
}
