import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { promisify } from 'node:util';
import fc from 'fast-check';
import StatsD from 'hot-shots';
import { SyslogSplitter } from '../../ingest/live/syslog-framing.js';
import { gridlog, startServer } from '../support/processes.js';
import { afterTest, eventually, scratchFile } from '../support/scratch.js';
import { SAMPLES } from '../support/text.js';

const portOf = (server, what) => Number(new RegExp(`${what} on \\S+:(\\d+)`).exec(server.stdout)[1]);

async function sendText(port, text) {
  const socket = connect(port, '127.0.0.1').setEncoding('utf8');
  let answer = '';
  socket.on('data', (more) => (answer += more)).end(text);
  await once(socket, 'close');
  return answer;
}

async function sendDatagrams(port, texts) {
  const socket = createSocket('udp4');
  for (const text of texts) await promisify(socket.send.bind(socket))(text, port, '127.0.0.1');
  socket.close();
}

test('lines of any format on the main port are on disk once the server hangs up, and it says which were bad', async () => {
  const rejected = scratchFile('rejected');
  const first = await startServer({ flags: ['--rejected', rejected] });
  const lines = [SAMPLES.xferlog, SAMPLES.csv, SAMPLES.iperf3, 'event=hello who=me', 'ts=never event=x'];
  expect(await sendText(first.port, lines.join('\n'))).toMatch(/^line \d+: ts is "never".*\n$/);
  expect(await sendText(first.port, 'POST / HTTP/1.1\r\n\r\nevent=forged\n')).toContain('garbage');
  await first.stop('SIGKILL');
  const second = await startServer({ data: first.data });
  await eventually(async () =>
    expect(
      (await second.sql(`SELECT event FROM events WHERE event NOT LIKE 'gridlog.%' ORDER BY 1`)).map(
        ({ event }) => event,
      ),
    ).toEqual(['ftp.transfer', 'hello', 'iperf3.interval', 'transfer']),
  );
  expect(readFileSync(rejected, 'utf8')).toBe('ts=never event=x\n');
});

test('text and POST /api/events take the write token, and a request with a key can be sent again', async () => {
  const server = await startServer({ env: { GRIDLOG_WRITE_TOKEN: 'secret' } });
  expect(await sendText(server.port, 'event=stranger\ntoken=secret\nevent=stranger\n')).toContain(
    'token is missing or wrong',
  );
  expect(await sendText(server.port, 'token=secret\nevent=friend\n')).toBe('');
  const post = async (body, token = 'secret') => {
    const headers = { authorization: `Bearer ${token}`, 'idempotency-key': 'k', 'content-type': 'application/json' };
    const response = await fetch(`${server.page}api/events`, { method: 'POST', body, headers });
    return [response.status, await response.json()];
  };
  const body = '{"event":"posted"}\n{"event":';
  expect([await post(body, 'wrong'), await post('nonsense'), await post(body), await post(body)]).toMatchObject([
    [401, {}],
    [400, { error: expect.stringContaining('line 1: "nonsense"') }],
    [200, { accepted: 1, rejected: 1 }],
    [200, { accepted: 1 }],
  ]);
  await eventually(async () => expect((await server.report()).drops.badLines).toBe(3));
  expect(await server.sql(`SELECT event FROM events WHERE event NOT LIKE 'gridlog.%' ORDER BY 1`)).toEqual([
    { event: 'friend' },
    { event: 'posted' },
  ]);
});

test('syslog over TCP is cut into the same messages, however it is framed and chunked', () => {
  const message = fc.string({ unit: 'grapheme' }).map((text) => `<13>${text.replace(/[\0\n\r]/g, '')}.`);
  fc.assert(
    fc.property(
      fc.array(fc.tuple(message, fc.constantFrom('count', '\n', '\r\n', '\0'))),
      fc.integer({ min: 1, max: 20 }),
      (all, size) => {
        const bytes = Buffer.from(
          all.map(([text, end]) => (end === 'count' ? `${Buffer.byteLength(text)} ${text}` : text + end)).join(''),
        );
        const got = [];
        const splitter = new SyslogSplitter({ line: (text) => got.push(text) });
        for (let at = 0; at < bytes.length; at += size) splitter.push(bytes.subarray(at, at + size));
        expect(got).toEqual(all.map(([text]) => text));
      },
    ),
  );
});

test('a real StatsD client: counters, gauges, timings, rates and both styles of tag; bad lines are counted by reason', async () => {
  const server = await startServer({ flags: ['--statsd', '0'], config: 'by: [site]' });
  const port = portOf(server, 'StatsD');
  const [dog, influx] = [false, true].map((telegraf) => new StatsD({ host: '127.0.0.1', port, telegraf }));
  afterTest(() => [dog, influx].forEach((client) => client.close()));
  const send = (client, method, ...given) => promisify(client[method].bind(client))(...given);
  for (const value of [20, 10, 3.3]) await send(dog, 'increment', 'hits', value, { site: 'a' });
  await send(influx, 'gauge', 'level', 20, { site: 'b' });
  for (const value of [10, -3.3]) await send(influx, 'gaugeDelta', 'level', value, { site: 'b' });
  for (const value of [1, 2, 3, 4, 5]) await send(dog, 'timing', 'took', value);
  await sendDatagrams(port, ['wow', 'wow:2\n1:1|x', 'rare:1|c|@0.1\nslow:7|ms|@0.001']);

  await eventually(async () =>
    expect((await server.report()).drops).toMatchObject({ statsdNoValue: 1, statsdNoType: 1, statsdBadType: 1 }),
  );
  await server.stop();
  expect(
    await server.sql(
      `SELECT activity, labels ->> 'site' AS site, value FROM readings r WHERE time_us = (SELECT max(time_us) FROM readings WHERE activity = r.activity) ORDER BY 1`,
    ),
  ).toEqual([
    { activity: 'hits', site: 'a', value: expect.closeTo(33.3, 9) },
    { activity: 'level', site: 'b', value: expect.closeTo(26.7, 9) },
    { activity: 'rare', site: null, value: 10 },
  ]);
  expect(
    await server.sql(
      `SELECT count, duration_p50 AS median FROM rollups WHERE window_seconds = 86400 AND kind = 'span' ORDER BY activity`,
    ),
  ).toEqual([
    { count: 1000, median: 0.007 },
    { count: 5, median: expect.closeTo(0.003, 4) },
  ]);
});

test('the ports that take no token need a list of senders off loopback, and turn others away', async () => {
  expect(await gridlog('serve', '--data', scratchFile('data'), '--statsd', '192.0.2.1:0')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('under senders'),
  });
  const server = await startServer({ config: '{ syslog: 0, senders: 192.0.2.0/24 }' });
  await sendDatagrams(portOf(server, 'Syslog'), ['<13>event=x']);
  await sendText(portOf(server, 'Syslog'), '<13>event=x\n');
  await eventually(async () => expect((await server.report()).drops.strangers).toBe(2));
  expect(await server.sql(`SELECT * FROM events WHERE event = 'x'`)).toEqual([]);
});

test('a key that is used for another body does not lose it, and advice names no flag that a server lacks', async () => {
  const server = await startServer();
  const send = async (body) =>
    (await fetch(`${server.page}api/events`, { method: 'POST', body, headers: { 'idempotency-key': 'k' } })).json();
  for (const name of ['a', 'a', 'b']) await send(`event=${name}`);
  expect((await send('event=x time="02/03/2026 10:00:00"')).error).toContain('"dates: mdy" in the configuration');
  await server.stop();
  expect(await server.sql(`SELECT event FROM events WHERE event NOT LIKE 'gridlog.%' ORDER BY 1`)).toEqual([
    { event: 'a' },
    { event: 'b' },
  ]);
});
