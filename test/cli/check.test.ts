import { event, span, textOf } from '../support/events.js';
import { gridlog, startWebhook } from '../support/processes.js';
import { merged } from '../support/rules.js';
import { scratchFile } from '../support/scratch.js';

const READS = merged(
  span(0, 5, 'read', { id: 1 }),
  span(1, 4, 'read', { id: 2 }),
  span(2, 3, 'read', { id: 3 }),
  [1, 3].map((id) => event(2.5, 'cache.hit', { id })),
);
const check = (yaml, ...flags) =>
  gridlog('check', '--config', scratchFile('g.yaml', yaml), scratchFile('a.log', textOf(READS)), ...flags);

test('three reads of 5, 3 and 1 s, and a hit expected in each: the 3 s read offends, and nothing is sent', async () => {
  const hook = await startWebhook();
  const yaml = `rules: [{ name: hits, per: span, activity: read, expect: count('cache.hit') > 0 }]\nroutes: [{ to: { webhook: '${hook.url}' } }]`;
  expect(await check(yaml)).toMatchObject({
    status: 1,
    stdout: `FAIL     hits: 1 offender\n  2026-03-02 10:00:01 UTC       3 s  read: count('cache.hit') 0, duration 3 s, id 2\n\n1 rule: 1 failed, 0 passed, 0 had no data.\n`,
  });
  const { passed, rules } = JSON.parse((await check(yaml, '--json')).stdout);
  expect([passed, rules, hook.attempts]).toMatchObject([
    false,
    [{ judged: 3, offenders: [{ from: '2026-03-02T10:00:01.000000Z', values: { duration: 3 } }] }],
    0,
  ]);
});

test('each span that offends is listed, though they are one alert', async () => {
  const { rules, alerts } = JSON.parse(
    (await check('rules: [{ name: r, per: span, when: duration > 2s }]', '--json')).stdout,
  );
  expect([rules[0].offenders.map(({ values }) => values.duration), alerts.length]).toEqual([[5, 3], 1]);
});

test('a rule that holds is a pass, and the built-in ones run only if asked', async () => {
  const yaml = 'rules: [{ name: r, per: all, expect: duration_max <= 5s and count == 3 }]';
  expect(await check(yaml)).toMatchObject({ status: 0, stdout: expect.not.stringContaining('builtin') });
  expect(await check(yaml, '--builtin')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('NO DATA  builtin.slow'),
  });
  expect(await check('window: 1s')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('there is no rule in'),
  });
});

test.each([
  ['activity: write, when: count > 0', 'there was no window of write'],
  ['when: duration > 2 * expected', 'expected had no value in any of 3 windows'],
  [`per: span, when: user == 'a'`, 'user had no value in any of 3 spans'],
  ['when: errors > 0, minCount: 5', 'none of 3 windows reached minCount'],
])('%s saw no data, which is no pass', async (keys, note) => {
  const yaml = `rules: [{ name: r, ${keys} }]`;
  expect(await check(yaml)).toMatchObject({ status: 1, stdout: expect.stringContaining(`NO DATA  r: ${note}`) });
  expect((await check(yaml, '--allow-no-data')).status).toBe(0);
});

test('`config check` points at the mistake, and warns of what is allowed and doubtful', async () => {
  const bad = scratchFile('g.yaml', 'rules:\n  - name: r\n    when: duration > 4GiB\n');
  expect(await gridlog('config', 'check', bad)).toMatchObject({
    status: 2,
    stderr: `gridlog: ${bad}:3: rules[0].when, column 10: cannot compare a duration with bytes\n  duration > 4GiB\n           ^\n`,
  });
  const good = scratchFile(
    'g.yaml',
    'rules: [{ name: r, per: all, when: errors > 0 }]\nroutes: [{ to: { slack: { env: NOT_SET_HERE } } }]',
  );
  expect(await gridlog('config', 'check', '--config', good)).toMatchObject({
    status: 0,
    stdout: `${good} is valid: 1 rule and 3 built in, 1 route.\n`,
    stderr: expect.stringMatching(/only gridlog check runs it\n.*NOT_SET_HERE/),
  });
});

test('a rule that passes names the field that it could not read', async () => {
  const log = scratchFile('log', 'time,seconds,file\n2026-03-02T10:00:01Z,1,a\n2026-03-02T10:00:09Z,3,b\n');
  const config = scratchFile('c.yaml', `rules: [{ name: r, per: span, when: "duration > 2s and filename == 'b'" }]`);
  expect((await gridlog('check', '--config', config, log)).stdout).toContain(
    'could not tell 1 time, when filename had no value',
  );
});
