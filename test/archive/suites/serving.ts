import { existsSync } from 'node:fs';
import { framesOf, repeat, sendFrames, span, spansAtRates } from '../../support/events.js';
import {
  archiveFlags,
  gridlog,
  gridlogJson,
  startServer,
  startService,
  startWebhook,
} from '../../support/processes.js';
import { eventually, scratchFile, scratchFolder } from '../../support/scratch.js';

const usual = (count) => repeat(count, (i) => 1000 + 2 * (i % 5));
const TOTALS =
  'SELECT (SELECT count(*) FROM events) AS events, (SELECT count(*) FROM spans) AS spans, sum(count) AS summed FROM summaries';

/** `forbidden` are queries that would reach beyond this kind of archive, given a path to aim at. */
export function testServing(newArchive, forbidden) {
  test.each(['SIGKILL', 'SIGTERM'])(
    'across %s, what was acknowledged is there once, and baselines and open spans carry on',
    async (signal) => {
      const hook = await startWebhook();
      const options = {
        data: scratchFolder(),
        ...(await newArchive()),
        config: `routes: [{ to: { webhook: '${hook.url}' } }]`,
      };
      const frames = framesOf(spansAtRates([...usual(80), ...repeat(20, 200), ...usual(30)]), { eventsAFrame: 3 });
      const first = await startServer(options);
      // The last of these frames ends with a start.
      expect(await sendFrames(first.port, frames.slice(0, 51))).toHaveLength(51);
      await eventually(async () => (await first.sql(TOTALS))[0].events === 153);
      await first.stop(signal);

      const second = await startServer(options);
      await sendFrames(second.port, [frames[3], ...frames.slice(45)]);
      await eventually(async () =>
        expect(await second.sql(TOTALS)).toEqual([{ events: 260, spans: 130, summed: 130 }]),
      );
      await eventually(() => expect(hook.posts.map(({ body }) => body.state)).toEqual(['firing', 'resolved']));
      expect(await second.sql('SELECT state FROM alerts')).toEqual([{ state: 'resolved' }]);
    },
  );

  test('values 1, 2, 3, then SIGTERM and a restart, are count 3 and sum 6, and the window is still open', async () => {
    const options = { data: scratchFolder(), ...(await newArchive()), config: 'window: 1h' };
    const FIGURES = 'SELECT count, value_sum, late FROM summaries UNION ALL SELECT count, value_sum, 0 FROM rollups';
    for (const [values, expected] of [
      [
        [1, 2, 3],
        [3, 6],
      ],
      [[], [3, 6]],
      [[4], [4, 10]],
    ]) {
      const server = await startServer(options);
      await sendFrames(server.port, framesOf(values.flatMap((bytes) => span(bytes, bytes, 'x', {}, { bytes }))));
      expect(await server.stop()).toMatchObject({ status: 0, stderr: '' });
      expect((await server.sql(FIGURES)).map(Object.values)).toEqual(repeat(4, [...expected, 0]));
    }
  });

  test('a second server is refused, on the same data folder or the same archive', async () => {
    const location = await newArchive();
    const { data } = await startServer(location);
    await expect(startServer({ data })).rejects.toThrow(/another gridlog server is using it/);
    await expect(startServer(location)).rejects.toThrow(/another gridlog server is using/);
  });

  test("a service's counter and gauge are read at any time, but not across its restart", async () => {
    const location = await newArchive();
    const server = await startServer(location);
    for (let run = 0; run < 2; run++) {
      await startService(`
        const log = createLogger({ to: '${server.to}', prog: 'p', window: '100ms' });
        const [sent, depth] = [log.counter('sent'), log.gauge('depth')];
        for (let i = 1; i <= 3; i++) { sent.add(10); depth.set(i); await sleep(150); }
        await log.close();`).exited;
    }
    await server.stop();
    const readings = (name) =>
      server.sql(`SELECT time_us, value, gap FROM readings WHERE activity = '${name}' ORDER BY time`);
    const [sent, depth] = [await readings('sent'), await readings('depth')];
    expect([sent, depth].map((all) => all.map(({ gap }) => gap))).toEqual(
      repeat(2, ['start', null, null, 'start', null, null]),
    );
    const between = async (name, [from, to]) =>
      (
        await gridlogJson(
          'read',
          name,
          '--at',
          `${Math.round((from.time_us + to.time_us) / 2)}`,
          ...archiveFlags(location),
        )
      )[0].value;
    expect([
      await between('sent', sent),
      await between('depth', depth),
      await between('depth', depth.slice(2)),
    ]).toEqual([expect.closeTo(15, 2), 1, null]);
  });

  test('sql can neither write nor reach beyond the archive', async () => {
    const location = await newArchive();
    const server = await startServer(location);
    await sendFrames(server.port, framesOf(span(0, 1, 'x')));
    await server.stop();
    const [secret, fresh] = [scratchFile('secret', 'hunter2'), scratchFile('fresh')];
    const writes = [
      'DELETE FROM span_rows',
      'DELETE FROM span_rows RETURNING *',
      'SELECT 1; DELETE FROM span_rows',
      'WITH gone AS (DELETE FROM span_rows RETURNING *) SELECT * FROM gone',
    ];
    for (const query of [...writes, ...forbidden(secret, fresh)]) {
      const { status, stdout, stderr } = await gridlog('sql', query, ...archiveFlags(location));
      expect([query, status, stdout, stderr]).toEqual([query, 2, '', expect.stringMatching(/^gridlog: [^\n]*\n$/)]);
    }
    expect([await server.sql(TOTALS), existsSync(fresh)]).toEqual([[{ events: 2, spans: 1, summed: 1 }], false]);
    expect((await gridlog('sql', 'SELECT * FROM nowhere', ...archiveFlags(location))).stderr).toContain(
      'the views are events, spans',
    );
  });

  test('sql gives a long answer whole, and stops an endless one while loading goes on', async () => {
    const location = await newArchive();
    const server = await startServer(location);
    const COUNTING = 'WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i <';
    expect(await server.sql(`${COUNTING} 2500) SELECT i FROM n;`)).toEqual(repeat(2500, (i) => ({ i: i + 1 })));

    let outcome;
    const endless = `${COUNTING} 2e9) SELECT count(*), (SELECT count(*) FROM spans) FROM n`;
    void gridlog('sql', endless, '--timeout', '4s', ...archiveFlags(location)).then((run) => (outcome = run));
    let sent = 0;
    while (!outcome) {
      await sendFrames(server.port, framesOf(span(0, 1, 'x')));
      sent += 2;
      await eventually(async () => (await server.report()).totals.events === sent);
    }
    expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining('stopped after 4 s') });
    expect(sent).toBeGreaterThan(10);
  });
}
