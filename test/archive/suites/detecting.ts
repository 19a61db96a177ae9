import { transferLogs } from '../../support/detection.js';
import { framesOf, reading, repeat, sendFrames, spansAtRates, textOf } from '../../support/events.js';
import { archiveFlags, gridlog, gridlogJson, startServer } from '../../support/processes.js';
import { eventually, scratchFile, scratchFolder } from '../../support/scratch.js';

const around = (rate, count) => repeat(count, (i) => rate * (1 + (i % 5) / 500));
const ANOMALIES = 'SELECT kind, ongoing, round(expected / 100) * 100 AS expected FROM anomalies ORDER BY raised_at';

export function testDetecting(newArchive) {
  /** A server, and one series that goes on from where it was. */
  async function startSeries() {
    const options = { data: scratchFolder(), ...(await newArchive()) };
    const run = { options, server: await startServer(options), rates: [] };
    run.next = (rates) => {
      const sent = run.rates.length;
      run.rates.push(...rates);
      return spansAtRates(run.rates).slice(2 * sent);
    };
    run.send = async (rates) => {
      await sendFrames(run.server.port, framesOf(run.next(rates)));
      await eventually(async () =>
        expect(await run.server.sql('SELECT sum(count) AS n FROM summaries')).toEqual([{ n: run.rates.length }]),
      );
    };
    run.baseline = (...words) => gridlogJson('baseline', ...words, '--http', run.server.page);
    return run;
  }

  test('a pinned baseline adopts nothing, also after a kill, until it is unpinned', async () => {
    const run = await startSeries();
    await run.send(around(1000, 80));
    expect(await run.baseline('pin', 'io')).toMatchObject([{ activity: 'io', learned: 1, pinned: true }]);
    await run.server.stop('SIGKILL');
    run.server = await startServer(run.options);
    await run.send(around(400, 400));
    expect(await run.server.sql(ANOMALIES)).toEqual([{ kind: 'slowdown', ongoing: 1, expected: 1000 }]);
    expect(await run.server.sql('SELECT pinned FROM series')).toEqual([{ pinned: 1 }]);

    expect(await run.baseline('unpin', 'i*')).toMatchObject([{ pinned: false }]);
    await run.send(around(400, 10));
    expect(await run.server.sql(ANOMALIES)).toEqual([{ kind: 'shift', ongoing: 0, expected: 1000 }]);
  });

  test('a reset ends the anomaly and learns anew, and a seed brings back the baseline of an earlier time', async () => {
    const run = await startSeries();
    await run.send([...around(1000, 80), ...around(400, 20)]);
    expect(await run.baseline('reset', 'io')).toMatchObject([{ learned: 0 }]);
    await run.send(around(400, 30));
    expect(await run.baseline('list')).toMatchObject([{ learned: 0.5 }]);
    expect(await run.server.sql('SELECT state FROM alerts')).toEqual([{ state: 'resolved' }]);

    expect(await run.baseline('seed', 'io', '--until', '2026-03-02T10:01:20Z')).toMatchObject([{ learned: 1 }]);
    await run.send(around(400, 10));
    expect(await run.server.sql(ANOMALIES)).toEqual([
      { kind: 'slowdown', ongoing: 0, expected: 1000 },
      { kind: 'slowdown', ongoing: 1, expected: 1000 },
    ]);
    for (const [words, message] of [
      [['pin', 'nothing'], /no series matches "nothing"/],
      [['seed', 'io', '--since', '-1m'], /no windows of those series in that time/],
    ])
      expect(await gridlog('baseline', ...words, '--http', run.server.page)).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(message),
      });
  });

  test('a baseline that is seeded from an imported log judges the first live windows', async () => {
    const run = await startSeries();
    await gridlogJson(
      'import',
      scratchFile('old.log', textOf(run.next(around(1000, 80)).map((one) => ({ ...one, host: 'h' })))),
      ...archiveFlags(run.options),
    );
    await run.baseline('seed', '*');
    await run.send(around(400, 10));
    expect(await run.server.sql(ANOMALIES)).toEqual([{ kind: 'slowdown', ongoing: 1, expected: 1000 }]);
  });

  test('a gauge is judged as it comes', async () => {
    const server = await startServer(await newArchive());
    const levels = [...around(1000, 100), ...around(3000, 5)];
    await sendFrames(server.port, framesOf(levels.map((level, i) => reading(i, 'gauge', level))));
    await eventually(async () =>
      expect(await server.sql(ANOMALIES)).toEqual([{ kind: 'outlier', ongoing: 1, expected: 1000 }]),
    );
  });

  test("the stage to blame is stored with the anomaly, and each transfer's stages add up to its spans", async () => {
    const flags = archiveFlags(await newArchive());
    const logs = transferLogs(130, (time) => [0.01, 0.05, time > 90 && time < 115 ? 0.4 : 0.01]);
    const files = logs.map((events) => scratchFile('log', textOf(events)));
    await gridlogJson('import', ...files, ...flags);
    const sql = (query) => gridlogJson('sql', query, ...flags);
    expect(await sql('SELECT activity, kind, bottleneck FROM anomalies')).toEqual([
      { activity: 'disk.write', kind: 'slowdown', bottleneck: "receiver's disk" },
    ]);
    expect(await sql('SELECT guid, activity, count, value_sum FROM stages ORDER BY 1, 2')).toEqual(
      await sql(
        'SELECT guid, activity, count(*) AS count, sum(value) AS value_sum FROM spans GROUP BY 1, 2 ORDER BY 1, 2',
      ),
    );

    const transfers = await gridlogJson('transfers', ...flags);
    expect(new Set(transfers.map(({ bottleneck }) => bottleneck.stage))).toEqual(
      new Set(['network', "receiver's disk"]),
    );
    expect(await gridlogJson('transfers', ...files)).toEqual(transfers);
    expect((await gridlogJson('analyze', ...files)).transfers).toEqual(transfers);
    expect((await gridlog('transfers', '--guid', 'g0', ...flags)).stdout).toMatch(
      /g0 .* network +network \d+%[^]*disk\.write +b +200 /,
    );
  });
}
