import { Tail } from '../../../archive/tail/tail.js';
import { DEFAULT_RETENTION, prune } from '../../../archive/retention.js';
import { startLoading } from '../../support/archives.js';
import { at, event, framesOf, repeat, sendFrames, span } from '../../support/events.js';
import { archiveFlags, freePort, gridlog, startGridlog, startServer } from '../../support/processes.js';
import { work } from '../../support/rules.js';
import { eventually, scratchFolder } from '../../support/scratch.js';

async function readAll(tail) {
  const all = [];
  for (let page; !(page = await tail.next()).isAtEnd;) all.push(...page.entries);
  return all.map(({ id, json }) => ({ cursor: id, ...JSON.parse(json) }));
}

const linesOf = (run) =>
  run.stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

export function testTailing(newArchive) {
  test('it can be resumed after any entry, and gives the rest once', async () => {
    const archive = await startLoading(await newArchive());
    const open = (query) => Tail.open(archive.writer, { of: 'events', where: `n > 2 and host != 'other'`, ...query });
    const numbered = (from, count) =>
      repeat(count, (i) =>
        event(Math.floor((from + i) / 3), `e${i % 2}`, { n: from + i, host: i % 10 === 9 ? 'other' : 'h' }),
      );
    for (let from = 0; from < 12_000; from += 3000) await archive.send(numbered(from, 3000));
    const all = await readAll(await open({ since: at(0) }));
    expect(all.map(({ fields }) => fields.n).sort((a, b) => a - b)).toEqual(
      repeat(12_000, (i) => i).filter((n) => n > 2 && n % 10 !== 9),
    );

    await archive.send(numbered(12_000, 1));
    for (const place of [0, 1, 2500, 5396, 5397, 9000, all.length - 1]) {
      const rest = await readAll(await open({ cursor: all[place].cursor }));
      expect(rest.map(({ fields }) => fields.n)).toEqual([
        ...all.slice(place + 1).map(({ fields }) => fields.n),
        12_000,
      ]);
    }
    expect((await readAll(await open({ since: at(3999) }))).map(({ fields }) => fields.n).sort()).toEqual([
      11_997, 11_998, 12_000,
    ]);
  });

  test('it goes on when retention has emptied the table, and says what a client that was away may have missed', async () => {
    const archive = await startLoading(await newArchive());
    await archive.send([event(0, 'a')]);
    const tail = await Tail.open(archive.writer, { of: 'events', since: at(0) });
    const [{ cursor }] = await readAll(tail);
    await archive.send([event(1, 'b')]);
    await readAll(tail);
    await archive.writer.use((db) => prune(db, DEFAULT_RETENTION, Date.now() / 1000 + 8 * 86_400));
    await archive.send([event(2, 'c')]);
    const resumed = await Tail.open(archive.writer, { of: 'events', cursor });
    expect([await readAll(tail), await readAll(resumed), resumed.note]).toMatchObject([
      [{ event: 'c' }],
      [{ event: 'c' }],
      expect.stringContaining('retention'),
    ]);
  });

  test('a window comes once, when it closes, though its row was stored before and changed after', async () => {
    const archive = await startLoading(await newArchive());
    const tail = await Tail.open(archive.writer, { of: 'summaries', where: `activity == 'io'` });
    await archive.send([event(0.5, 'io.start', { id: 1 }), ...span(1, 1.5, 'io', { id: 2 }), event(1.6, 'note')]);
    await archive.tick(2, { connected: ['s'] });
    expect(await readAll(tail)).toEqual([]);
    await archive.send([event(6, 'io.end', { id: 1, bytes: 11 }), event(10, 'note')]);
    await archive.sendAll([...span(1, 1.1, 'io'), ...span(3, 3.1, 'io')]);
    expect((await readAll(tail)).map(({ time, count, rate }) => [time.slice(17, 19), count, rate])).toEqual([
      ['01', 2, null],
      ['03', 1, null],
      ['06', 1, 2],
    ]);
  });

  test('--follow goes from history into live, and across a SIGKILL, with no gap and no repeat', async () => {
    const port = await freePort();
    const options = {
      data: scratchFolder(),
      ...(await newArchive()),
      flags: ['--http', `127.0.0.1:${port}`],
      config: 'rules: [{ name: slow, when: rate < 50 }]',
    };
    const big = 2n ** 62n + 1n;
    const frames = framesOf(
      repeat(3000, (n) => event(n / 100, 'tick', { n, big })),
      { eventsAFrame: 10 },
    );
    let server = await startServer(options);
    await sendFrames(server.port, frames.slice(0, 100));
    const follow = (...words) =>
      startGridlog(['tail', ...words, '--since', '2026-03-02T10:00:01Z', '--follow', '--json']);
    const tails = [
      follow('--where', `big == '${big}'`, '--http', `${port}`),
      follow('--where', 'has(n)', ...archiveFlags(options)),
    ];
    const alerts = follow('alerts', '--http', `${port}`);
    for (const frame of frames.slice(100, 200)) await sendFrames(server.port, [frame]);
    await eventually(() => tails.every(({ stdout }) => stdout !== ''));
    await sendFrames(server.port, framesOf(work(100, (i) => (i < 5 ? 10 : 100))));
    await eventually(() => alerts.stdout !== '');
    await server.stop('SIGKILL');
    server = await startServer(options);
    await sendFrames(server.port, frames);
    for (const tail of tails)
      await eventually(() => expect(linesOf(tail).map(({ fields }) => fields.n)).toEqual(repeat(2900, (i) => i + 100)));
    // Each tail reconnects in its own time.
    await eventually(() => expect(linesOf(alerts).map(({ change }) => change)).toEqual(['firing', 'resolved']));
    expect(tails[0].stdout).toContain(`${big}`);

    const { stdout, status } = await gridlog(
      'tail',
      'summaries',
      '--where',
      'rate < 50',
      '--since',
      '2026-03-02T10:00:04Z',
      '--http',
      `${port}`,
    );
    expect([status, stdout]).toEqual([0, '2026-03-02T10:00:04.000000Z io on h: 1 span, 10 B/s, p95 500 ms\n']);
  });
}
