import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, chmodSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort, gridlogJson, startAgent, startServer } from '../support/processes.js';
import { afterTest, eventually, scratchFile, scratchFolder } from '../support/scratch.js';

const run = promisify(execFile);

function startDaemon(program, words) {
  const child = spawn(program, words, {
    stdio: 'ignore',
    env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` },
  });
  afterTest(() => child.kill('SIGKILL'));
  return once(child, 'spawn');
}

test('syslog-ng forwards to it in both formats, over UDP and in both framings of TCP', async () => {
  const server = await startServer({ flags: ['--syslog', '0'] });
  const [port, folder] = [/Syslog on \S+:(\d+)/.exec(server.stdout)[1], scratchFolder()];
  const ways = ['network', 'syslog'].flatMap((driver) =>
    ['udp', 'tcp'].map(
      (transport) =>
        `${driver}("127.0.0.1" port(${port}) transport("${transport}") persist-name("${driver} ${transport}"));`,
    ),
  );
  const [messages, config] = ['messages', 'conf'].map((name) => join(folder, name));
  writeFileSync(
    config,
    `@version: 3.38\noptions { keep-hostname(yes); use-dns(no); };\nlog { source { file("${messages}"); }; destination { ${ways.join(' ')} }; };`,
  );
  const stamp = new Date().toISOString();
  writeFileSync(
    messages,
    `<14>${stamp} dtn1 xferd[8]: event=copy file="/é b" bytes=5 duration=1s\n<11>${stamp} dtn1 kernel: eth0: link down\n`,
  );
  await startDaemon('syslog-ng', [
    '--foreground',
    '--no-caps',
    '-f',
    config,
    ...['-R', '-p', '-c'].flatMap((flag) => [flag, join(folder, flag)]),
  ]);
  await eventually(async () =>
    expect(
      await server.sql(
        `SELECT event, host, prog, level, coalesce(fields ->> 'file', fields ->> 'message') AS text, count(*) AS n FROM events GROUP BY 1, 2, 3, 4, 5`,
      ),
    ).toEqual([
      { event: 'copy', host: 'dtn1', prog: 'xferd', level: 'info', text: '/é b', n: 4 },
      { event: 'syslog', host: 'dtn1', prog: 'kernel', level: 'error', text: 'eth0: link down', n: 4 },
    ]),
  );
  const [{ time_us: time }] = await server.sql('SELECT max(time_us) AS time_us FROM events');
  expect(Math.abs(time / 1000 - Date.parse(stamp))).toBeLessThan(1000);
});

test("a real GridFTP server's log is followed into the archive as it is written", async () => {
  const [folder, port] = [scratchFolder(), await freePort()];
  const [log, file] = [join(folder, 'transfer.log'), join(folder, 'a file')];
  writeFileSync(file, Buffer.alloc(3e6));
  writeFileSync(log, '');
  chmodSync(folder, 0o755);
  chmodSync(log, 0o666);
  const server = await startServer();
  await startAgent(server.to, { flags: ['--follow', log] });
  const user = userInfo().uid === 0 ? ['-anonymous-user', 'nobody'] : [];
  await startDaemon(
    'globus-gridftp-server',
    [
      '-p',
      port,
      '-control-interface',
      '127.0.0.1',
      '-data-interface',
      '127.0.0.1',
      '-aa',
      ...user,
      '-Z',
      log,
      '-disable-usage-stats',
    ].map(String),
  );
  await eventually(async () => void (await once(connect(port, '127.0.0.1').end().resume(), 'connect')));
  for (const count of [1, 2]) {
    await run('globus-url-copy', [`ftp://127.0.0.1:${port}${encodeURI(file)}`, `file://${folder}/copy`]);
    await eventually(async () =>
      expect(
        await server.sql(`SELECT activity, fields ->> 'file' AS file, count(*) AS n, sum(value) AS bytes FROM spans`),
      ).toEqual([{ activity: 'gridftp.transfer', file, n: count, bytes: count * 3e6 }]),
    );
  }
});

test('what a real iperf3 writes adds up to what it says it sent, less what it omitted', async () => {
  const [port, report] = [String(await freePort()), scratchFile('iperf3.json', '')];
  await startDaemon('iperf3', ['-s', '-B', '127.0.0.1', '-p', port]);
  const { stdout } = await eventually(async () => {
    const result = await run('iperf3', [
      '-c',
      '127.0.0.1',
      '-p',
      port,
      '-t',
      '1',
      '-O',
      '1',
      '-b',
      '10M',
      '-i',
      '0.5',
      '-J',
    ]);
    return !JSON.parse(result.stdout).error && result;
  });
  appendFileSync(report, stdout.repeat(2));
  const [{ valueSum, count }] = (await gridlogJson('analyze', report)).activities;
  const { intervals } = JSON.parse(stdout);
  expect(count).toBeLessThan(2 * intervals.length);
  expect(valueSum).toBe(2 * intervals.reduce((bytes, { sum }) => bytes + (sum.omitted ? 0 : sum.bytes), 0));
});
