import { at, event, framesOf, repeat, sendFrames, spansAtRates, textOf } from '../support/events.js';
import { gridlog, gridlogJson, startServer, startWebhook } from '../support/processes.js';
import { eventually, scratchFile } from '../support/scratch.js';
import { gauge, randomOf, whole } from '../support/work.js';

function logOf(times, seed, more = []) {
  const random = randomOf(seed);
  const spans = repeat(200, (i) => {
    const bytes = Math.round(10 ** (3 + 6 * random()));
    return whole(100 * i, times * (0.5 + bytes / 5e7) * Math.exp(0.1 * random.normal()), {
      bytes,
      user: i % 4 ? 'ada' : '=cmd',
    });
  });
  return scratchFile('copy.log', textOf([...spans, ...more]));
}

test('compare exits 1 only for what it is told to fail on', async () => {
  const [old, same, slow] = [logOf(1, 1), logOf(1, 2), logOf(1.2, 3)];
  const runs = await Promise.all(
    [[same], [slow], [slow, '--tolerance', '30%'], [slow, '--where', 'false']].map((words) =>
      gridlog('compare', '--fail-on', 'slower', old, ...words),
    ),
  );
  expect(runs.map(({ status }) => status)).toEqual([0, 1, 0, 2]);
  expect(runs[1].stdout).toMatch(/copy: B is slower\.[^]*Median .* \+(1[789]|2[0-3])% +over 99\.9%/);
});

test('the rule that fit writes fires on its outlier, and on nothing else', async () => {
  const log = logOf(1, 1, [whole(20_000, 4, { bytes: 1000, file: 'odd' })]);
  const { stdout } = await gridlog('fit', log, '--activity', 'copy');
  expect(stdout).toMatch(/201 +2026-03-02 15:33:20 +1 kB +4 s +\d+ ms +file=odd/);
  const config = scratchFile('gridlog.yaml', /^rules:.*?\n\n/ms.exec(stdout)[0]);
  expect(JSON.parse((await gridlog('check', '--config', config, log, '--json')).stdout).rules).toMatchObject([
    { result: 'fail', offenderCount: 1, judged: 201 },
  ]);
});

test('usage gives a table, rows of JSON and CSV, by the workloads and in the zone that it is told', async () => {
  const config = scratchFile('gridlog.yaml', `workloads:\n  science: user == 'ada'`);
  const words = [
    'usage',
    logOf(1, 1),
    '--config',
    config,
    '--tz',
    'Asia/Tokyo',
    '--since',
    '2026-03-02T19:01:40',
    '--until',
    '2026-03-03',
  ];
  expect(await gridlogJson(...words, '--by', 'workload,weekday', '--sort', 'workload')).toMatchObject([
    { workload: 'science', weekday: 'mon', count: 135 },
    { workload: 'other', weekday: 'mon', count: 44 },
  ]);
  expect((await gridlog(...words, '--by', 'user', '--csv')).stdout).toMatch(
    /^user,count,errors,valueSum,durationSum\r\nada,135,0,.*\r\n'=cmd,44,/,
  );
  expect((await gridlog(...words, '--by', 'usr', '--title', 'March')).stdout).toMatch(
    /^March\n[^]*\(none\) +179 [^]*Total +179 [^]*the nearest name is "user"/,
  );
});

test('explain, spans and catalog read logs, and print text as text', async () => {
  const events = [
    ...spansAtRates(repeat(130, (i) => (i < 100 ? 1000 + (i % 5) : 50))),
    event(99.9, 'bad\x1b[2J'),
    event(131, 'io.start', { file: 'stuck' }),
  ];
  const log = scratchFile('io.glog', Buffer.concat(framesOf(events.sort((a, b) => a.time - b.time))));
  const [, id] = /^ {2}\S+ \S+ {2}(\w{8}) /m.exec((await gridlog('analyze', log)).stdout);
  const texts = (
    await Promise.all(
      [
        ['explain', id],
        ['explain', '--since', String(at(70)), '--until', String(at(80))],
        ['spans', '--unfinished'],
        ['catalog'],
      ].map((words) => gridlog(...words, log)),
    )
  ).map(({ stdout }) => stdout);
  expect(texts).toEqual(
    [
      /The slow stage is io on h[^]*At the same time, bad\\u001b\[2J was logged once/,
      /No stage was slower[^]*Nothing stands out/,
      /^1 span[^]*open +file=stuck/,
      /Activities:[^]*Events:\n.*\nbad\\u001b/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(texts.join()).not.toMatch(/caused|because/);
});

test("an alert's first message has the top finding", async () => {
  const hook = await startWebhook();
  const server = await startServer({ config: `routes: [{ to: { webhook: '${hook.url}' } }]` });
  const events = [
    ...spansAtRates(repeat(120, (i) => (i < 100 ? 1000 + (i % 5) : 50))),
    ...repeat(120, (i) => gauge(i + 0.9, 'host.cpu.busy', i < 100 ? 10 : 99)),
  ];
  // The message waits only three seconds for a finding, so the thread that looks for it is started first.
  expect((await fetch(`${server.page}page/activity`)).status).toBe(200);
  await sendFrames(server.port, framesOf(events.sort((a, b) => a.time - b.time)));
  await eventually(() => hook.posts.length > 0);
  const [{ body }] = hook.posts;
  expect(body.message).toMatch(
    /below the usual .*\. At the same time, host\.cpu\.busy on h was \d\d%, against the usual 10%\.$/,
  );
  expect(await server.sql('SELECT message FROM alerts')).toEqual([
    { message: expect.stringContaining('host.cpu.busy') },
  ]);
});

test('summarize says why it has nothing to print', async () => {
  const { stdout, stderr } = await gridlog('summarize', logOf(1, 1), '--since', '2027-01', '--json');
  expect([JSON.parse(stdout), stderr]).toEqual([[], expect.stringContaining('there is no window in that range')]);
});

test('logs and an archive cannot be asked at once', async () => {
  expect(await gridlog('usage', logOf(1, 1), '--data', 'elsewhere')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('either logs or an archive'),
  });
});
