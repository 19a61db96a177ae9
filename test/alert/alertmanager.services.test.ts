import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { event, framesOf, sendFrames, span } from '../support/events.js';
import { freePort, gridlog, startServer, startWebhook } from '../support/processes.js';
import { AWKWARD } from '../support/rules.js';
import { afterTest, eventually, scratchFile, scratchFolder } from '../support/scratch.js';

async function startAlertmanager(port, hook) {
  const config = `route: { receiver: hook, group_by: ['...'], group_wait: 0s, group_interval: 1s }
receivers: [{ name: hook, webhook_configs: [{ url: '${hook.url}' }] }]`;
  const flags = [
    `--config.file=${scratchFile('am.yml', config)}`,
    `--storage.path=${scratchFolder()}`,
    `--web.listen-address=127.0.0.1:${port}`,
  ];
  const child = spawn('prometheus-alertmanager', [...flags, '--cluster.listen-address='], { stdio: 'ignore' });
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  const stop = () => (child.kill('SIGKILL'), exited);
  afterTest(stop);
  await eventually(async () => (await fetch(`http://127.0.0.1:${port}/-/ready`)).ok);
  return { stop, alerts: async () => (await fetch(`http://127.0.0.1:${port}/api/v2/alerts`)).json() };
}

test('Alertmanager gets an alert, gets it again after it has lost it, and hears that it is over', async () => {
  const [port, hook] = [await freePort(), await startWebhook()];
  const first = await startAlertmanager(port, hook);
  const server = await startServer({
    config: `by: [file.name]\nrules: [{ name: slow, when: duration > 1s, severity: critical }]\nroutes: [{ to: { alertmanager: 'http://127.0.0.1:${port}' } }]`,
  });
  const send = (events) => sendFrames(server.port, framesOf(events));
  await send([...span(0, 2, 'io', { 'file.name': AWKWARD }), event(6, 'note')]);
  await eventually(() => hook.posts.length > 0);
  const [alert] = await first.alerts();
  expect(alert).toMatchObject({
    labels: { alertname: 'slow', severity: 'critical', activity: 'io', host: 'h', file_name: AWKWARD },
    annotations: { summary: expect.stringContaining('had duration > 1s'), observed: '2' },
    startsAt: '2026-03-02T10:00:02.000Z',
    generatorURL: expect.stringContaining(`${server.page}?activity=io`),
  });

  await first.stop();
  const second = await startAlertmanager(port, hook);
  await eventually(async () => expect(await second.alerts()).toMatchObject([{ fingerprint: alert.fingerprint }]), 45);
  expect(Date.parse((await second.alerts())[0].endsAt)).toBeGreaterThan(Date.parse(alert.endsAt));
  await eventually(() => hook.posts.length > 1);

  await send([...span(70, 70.5, 'io', { 'file.name': AWKWARD }), event(75, 'note')]);
  await eventually(() => expect(hook.posts.map(({ body }) => body.status)).toEqual(['firing', 'firing', 'resolved']));
  expect(await second.alerts()).toEqual([]);
  expect(await server.sql('SELECT count(*) AS n FROM deliveries')).toEqual([{ n: 2 }]);

  expect((await gridlog('alerts', 'test', '--http', server.page)).status).toBe(0);
  expect(await second.alerts()).toMatchObject([{ labels: { alertname: 'test' } }]);
}, 120_000);
