import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { printable } from '../../events/text.js';
import { framesOf, sendFrames, span } from '../support/events.js';
import { startMailServer } from '../support/mail.js';
import { freePort, gridlog, startServer, startWebhook } from '../support/processes.js';
import { AWKWARD } from '../support/rules.js';
import { eventually, scratchFile } from '../support/scratch.js';

const SECRET = `whsec_${Buffer.from('a secret of thirty-two bytes or so').toString('base64')}`;
const SCRIPT = `const fs = require('fs'); fs.writeFileSync(process.argv[1], JSON.stringify({ words: process.argv.slice(2), env: process.env, input: fs.readFileSync(0, 'utf8') }))`;

test('a file name with quotes, $(…), <script>, @channel and a newline arrives as plain text on every route', async () => {
  const [hook, slack, { mails, address }, out] = [
    await startWebhook(),
    await startWebhook(),
    await startMailServer(),
    scratchFile('out.json'),
  ];
  const routes = [
    { to: { webhook: hook.url }, secret: { env: 'HOOK_SECRET' } },
    { to: { slack: slack.url } },
    { to: { email: ['ops@example.org', 'lead@example.org'] } },
    { to: { command: [process.execPath, '-e', SCRIPT, out, '$(touch pwned)', 'a b'] } },
  ];
  const server = await startServer({
    config: `rules: [{ name: slow, per: span, when: duration > 1s, description: See the runbook. }]
smtp: { url: { env: SMTP_URL }, from: gridlog@example.org }
alerts: { url: 'https://grid.example.org/gridlog' }
routes: ${JSON.stringify(routes)}`,
    env: { HOOK_SECRET: SECRET, SMTP_URL: `smtp://me:p%40ss@${address}`, GRIDLOG_ADMIN_TOKEN: 'hush' },
  });
  await sendFrames(server.port, framesOf(span(0, 2, 'io', { file: AWKWARD }), { host: AWKWARD }));
  await eventually(
    () => hook.posts.length && slack.posts.length && mails.length && JSON.parse(readFileSync(out, 'utf8')),
  );
  const shown = `file "${printable(AWKWARD)}"`;

  const [{ text, headers, body }] = hook.posts;
  expect(new Webhook(SECRET).verify(text, headers)).toMatchObject({
    state: 'firing',
    rule: 'slow',
    host: AWKWARD,
    values: { file: AWKWARD },
  });
  expect(() => new Webhook(SECRET).verify(text.replace('slow', 'fast'), headers)).toThrow();
  expect(Object.fromEntries(new URL(body.link).searchParams)).toEqual({
    activity: 'io',
    host: AWKWARD,
    from: body.from,
  });
  expect(body.link).toMatch(/^https:\/\/grid.example.org\/gridlog\/\?[\w%&=+.*-]+$/);

  const { blocks, ...summary } = slack.posts[0].body;
  expect(blocks.map((block) => block.text.type)).toEqual(['plain_text', 'plain_text', 'mrkdwn']);
  expect(blocks[1].text.text.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&')).toContain(shown);
  expect(blocks[2].text.text).toMatch(/^<https:[^<>|@\s]+\|Open the chart>$/);
  expect(JSON.stringify([summary, blocks.slice(0, 2)])).not.toMatch(/[<>]/);
  expect(summary.text).not.toContain('@channel');

  expect(mails).toMatchObject([{ user: 'me', recipients: ['ops@example.org', 'lead@example.org'], html: false }]);
  expect([mails[0].headers.has('bcc'), mails[0].subject]).toEqual([
    false,
    `[gridlog] Firing (warning): slow in io on ${printable(AWKWARD)}`,
  ]);
  for (const part of [shown, 'duration 2 s', 'See the runbook.', 'Since 2026-03-02 10:00:00 UTC', body.link])
    expect(mails[0].text).toContain(part);

  const { words, env, input } = JSON.parse(readFileSync(out, 'utf8'));
  expect([words, env.GRIDLOG_ALERT_HOST, env.GRIDLOG_ADMIN_TOKEN, JSON.parse(input).values.file]).toEqual([
    ['$(touch pwned)', 'a b'],
    AWKWARD,
    undefined,
    AWKWARD,
  ]);
  expect(readdirSync(dirname(server.configFile))).toEqual(['gridlog.yaml']);
  expect(server.stdout.split('\n').filter((line) => line.includes('ALERT'))).toEqual([expect.stringContaining(shown)]);
});

test('`alerts test` says how each route fared, and why', async () => {
  const [hook, { address }] = [await startWebhook(), await startMailServer()];
  const server = await startServer({
    config: `smtp: { url: 'smtp://me:wrong@${address}', from: gridlog@example.org }
routes:
  - { name: good, to: { webhook: '${hook.url}' } }
  - { name: down, to: { slack: 'http://127.0.0.1:${await freePort()}/hush' } }
  - { name: mail, to: { email: ops@example.org } }
  - { name: missing, to: { command: ['${scratchFile('none')}'] } }
  - { name: angry, to: { command: ['${process.execPath}', -e, 'console.error("no pager"); process.exit(3)'] } }`,
  });
  const { status, stdout } = await gridlog('alerts', 'test', '--http', server.page);
  expect([status, hook.posts.map(({ body }) => body.reason)]).toEqual([1, ['test']]);
  expect(stdout).toMatch(
    /good .* delivered\ndown .* connection refused\nmail .* wrong password\nmissing .* no such file.*\nangry .* exited with 3: no pager\n$/,
  );
  expect(stdout).not.toContain('hush');
  expect((await gridlog('alerts', 'test', 'good', '--http', server.page)).status).toBe(0);
});

test('mail that the server puts off is sent again, and mail that it refuses is not', async () => {
  const answers = [451, undefined, 554];
  const { mails, address } = await startMailServer({ refuse: () => answers.shift() });
  const server = await startServer({
    config: `rules: [{ name: slow, per: span, when: duration > 1s }]\nsmtp: { url: 'smtp://${address}', from: g@example.org }\nroutes: [{ to: { email: ops@example.org } }]`,
  });
  await sendFrames(
    server.port,
    ['a', 'b', 'c'].flatMap((host) => framesOf(span(0, 2, 'io'), { host })),
  );
  await eventually(async () =>
    expect(await server.sql('SELECT state FROM deliveries ORDER BY state')).toEqual(
      ['delivered', 'delivered', 'refused'].map((state) => ({ state })),
    ),
  );
  expect(mails.map(({ subject }) => subject.at(-1))).toEqual(['a', 'c']);
});
