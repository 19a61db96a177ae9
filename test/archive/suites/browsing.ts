import { ANSWERS } from '../../../dashboards/answers/index.js';
import { QUERY_EXAMPLES } from '../../../dashboards/query-examples.js';
import { startLoading } from '../../support/archives.js';
import { at, event, reading, repeat, span, spansAtRates } from '../../support/events.js';
import { FILE, merged, SENDER, transfersOf } from '../../support/transfers.js';

const during = (from, to) => ({ from: at(from) / 1000, to: at(to) / 1000 });

/** What the page asks. */
export function testBrowsing(newArchive) {
  async function archiveOf(events) {
    const { sendAll, writer } = await startLoading(await newArchive());
    await sendAll(events);
    return Object.assign((name, asked) => ANSWERS[name](writer, asked), { writer });
  }

  test('a chart has windows for a short range and roll-ups for a long one, which still show a dip of one second', async () => {
    const ask = await archiveOf(spansAtRates(repeat(180, (i) => (i === 70 ? 2 : 100))));
    const charts = [];
    for (const seconds of [120, 86_400, 30 * 86_400]) charts.push(await ask('chart', { id: 1, ...during(0, seconds) }));
    expect(
      charts.map(({ window, rows }) => [window, rows.length, Math.min(...rows.map((row) => row.lowest ?? row.rate))]),
    ).toEqual([
      [1000, 120, 2],
      [60_000, 3, 2],
      [3_600_000, 1, 2],
    ]);
    await expect(ask('chart', { id: 2, ...during(0, 1) })).rejects.toThrow('there is no series 2');
  });

  test('totals are the same whichever roll-ups cover the range', async () => {
    const ask = await archiveOf(repeat(200, (i) => span(i * 1800, i * 1800 + 2, 'io', {}, { bytes: 10 })).flat());
    for (const [from, to] of [
      [0, 200],
      [3, 50],
      [1, 2],
      [20, 190],
    ]) {
      const { activities, members } = await ask('overview', during(from * 1800, to * 1800));
      expect([activities[0].valueSum, members[0].amount / members[0].per]).toEqual([10 * (to - from), 5]);
    }
  });

  test('transfers are found by part of an id, a file, a user or a host, taken as text', async () => {
    const lone = (second, file) => event(second, 'gridftp.transfer', { 'gl.duration': 1, bytes: 5, file });
    const ask = await archiveOf([...merged(transfersOf(30)), lone(40, '100%'), lone(41, 'a_b'), lone(42, 'a"x\\b')]);
    const found = async (text, range = during(0, 60)) =>
      (await ask('transfers', { ...range, text })).transfers.map(({ guid, fields }) => guid ?? fields.file);
    expect(await found('')).toEqual(['a"x\\b', 'a_b', '100%', 'g2', 'g1', 'g0']);
    expect(await found('', during(11, 19))).toEqual(['g1']);
    expect([
      await found('G1'),
      await found('userg2'),
      await found('%'),
      await found('a_'),
      await found('"x\\'),
      await found('?'),
    ]).toEqual([['g1'], ['g2'], ['100%'], ['a_b'], ['a"x\\b'], []]);
    expect(await found(FILE)).toHaveLength(3);
    expect(await found('DTN2')).toEqual(['g2', 'g1', 'g0']);
  });

  test('a transfer with a span that has no end is listed and drawn as unfinished, also if that is its first', async () => {
    const ask = await archiveOf([
      ...span(0, 1, 'io', { guid: 'hung' }, { bytes: 5 }),
      event(1, 'io.start', { guid: 'hung' }),
      event(2, 'io.start', { guid: 'never', file: '/a' }),
      ...span(3, 3.5, 'io', { guid: 'done' }, { 'gl.abandoned': 1 }),
      ...span(4, 4.5, 'io', { guid: 'done' }, { bytes: 5 }),
    ]);
    const { transfers } = await ask('transfers', { ...during(3, 5), series: 1, order: 'slowest' });
    expect(transfers.map(({ guid, unfinished }) => [guid, unfinished?.since])).toEqual([
      ['never', at(2) / 1000],
      ['hung', at(1) / 1000],
      ['done', undefined],
    ]);
    const { transfer, plot } = await ask('transfer', { guid: 'never' });
    expect([transfer.fields, plot.lines]).toMatchObject([{ file: '/a' }, [{ state: 'unfinished' }]]);
  });

  test("a library's latest summary marks its transfer as unfinished", async () => {
    const summary = (second, guid, seconds) =>
      event(second, 'io.summary', {
        guid,
        'gl.window': 1,
        count: 0,
        open: Math.sign(seconds),
        'open.seconds': seconds,
      });
    const ask = await archiveOf([
      ...['hung', 'freed'].flatMap((guid) => span(0, 0.5, 'io', { guid }, { bytes: 5 })),
      ...[summary(1, 'hung', 8), summary(1, 'freed', 8), summary(2, 'hung', 9), summary(2, 'freed', 0)],
    ]);
    const { transfers } = await ask('transfers', during(0, 5));
    expect(transfers.map(({ guid, unfinished }) => [guid, unfinished?.since])).toEqual([
      ['hung', at(-7) / 1000],
      ['freed', undefined],
    ]);
    expect((await ask('explain', { id: 'hung' })).open).toMatchObject([{ activity: 'io', seconds: 9 }]);
  });

  test('a stall marks its transfer as unfinished where no start is stored, until it moves on', async () => {
    const { send, tick, writer } = await startLoading(await newArchive());
    // As in summary mode.
    const withoutStarts = {
      select: async (sql, ...cells) => (sql.includes('unfinished_rows') ? [] : writer.select(sql, ...cells)),
    };
    const isUnfinished = async () =>
      Boolean((await ANSWERS.transfer(withoutStarts, { guid: 'g' })).transfer.unfinished);
    const ticks = async (...seconds) => {
      for (const second of seconds) await tick(second);
    };
    await ticks(60);
    await send([...spansAtRates(repeat(60, 100), 'io', { guid: 'g' }), event(60, 'io.start', { guid: 'g' })]);
    await ticks(61, 65, 70, 80, 90);
    expect(await isUnfinished()).toBe(true);
    await send([event(91, 'io.end', { guid: 'g' })]);
    await ticks(92, 99);
    expect(await isUnfinished()).toBe(false);
  });

  test("a transfer has its verdict, a line for each block, its unfinished block, and its hosts' events and loads", async () => {
    const events = merged(transfersOf(10, 9)).slice(0, -1);
    const ask = await archiveOf(
      [
        ...events,
        event(5, 'link.down', { host: 'dtn2' }),
        reading(9.9, 'gauge', 3, { host: 'dtn2' }),
        event(5, 'elsewhere'),
      ].sort((a, b) => a.time - b.time),
    );
    const { transfer, bottleneck, plot, loads } = await ask('transfer', { guid: 'g0' });
    expect([transfer.hosts, transfer.fields.file, transfer.value, bottleneck.stage]).toEqual([
      [SENDER, 'dtn2'],
      FILE,
      20e6,
      "receiver's disk",
    ]);
    expect(plot.lines.map(({ state }) => state)).toEqual([...repeat(18, 'usual'), 'slow', 'unfinished']);
    expect(plot.lines[1].path).toEqual([
      0, 500_000, 1, 510_000, 2, 510_000, 3, 530_000, 4, 520_000, 5, 540_000, 6, 540_000, 7, 590_500,
    ]);
    expect([plot.marks.map(({ row }) => plot.rows[row].event), loads.map(({ activity }) => activity)]).toEqual([
      ['file.opened', 'link.down'],
      ['m'],
    ]);
  });

  test('a fit is of the busiest activity, unless one is named', async () => {
    const work = (i, name, seconds) => span(i, i + seconds * (1 + (i % 3)), name, {}, { bytes: 1 + (i % 3) });
    const ask = await archiveOf(repeat(20, (i) => [...work(2 * i, 'a', 0.1), ...work(2 * i + 1, 'b', 0.2)]).flat());
    const fitted = async (asked) => (await ask('fit', asked)).fit.activity;
    expect([await fitted({}), await fitted({ activity: 'a', ...during(0, 60) })]).toEqual(['b', 'a']);
  });

  test('a fault is shaded on each series that it showed in, and on no other', async () => {
    const ask = await archiveOf(
      repeat(120, (i) => {
        const [guid, took] = [{ guid: 'g' }, (i >= 100 ? 0.8 : 0.1) + (i % 5) / 1000];
        return [
          ...span(i, i + took, 'disk.write', { ...guid, host: 'b' }, { bytes: 1e6 }),
          ...span(i, i + took, 'network.write', { ...guid, host: 'a' }, { bytes: 1e6 }),
          ...span(i, i + 0.1, 'network.write', { host: 'b' }, { bytes: 1e6 }),
        ];
      })
        .flat()
        .sort((a, b) => a.time - b.time),
    );
    const shaded = async (activity, host) =>
      (
        await ask('chart', { id: (await ask('activity', { activity, host })).series.id, ...during(0, 120) })
      ).findings.map((one) => one.activity);
    expect([
      await shaded('disk.write', 'b'),
      await shaded('network.write', 'a'),
      await shaded('network.write', 'b'),
    ]).toEqual([['disk.write'], ['disk.write'], []]);
  });

  test("each of the page's example queries gives rows", async () => {
    const { writer } = await archiveOf(merged(transfersOf(120, 100)));
    for (const [name, query] of Object.entries(QUERY_EXAMPLES))
      expect([name, (await writer.select(query)).length > 0]).toEqual([name, true]);
  });
}
