import { spawnSync } from 'node:child_process';
import { startServer } from '../support/processes.js';

test("Prometheus's own checker finds nothing wrong with /metrics", async () => {
  const { page } = await startServer();
  const input = await (await fetch(`${page}metrics`)).text();
  expect(input).toContain('gridlog_ready 1');
  expect(spawnSync('promtool', ['check', 'metrics'], { input, encoding: 'utf8' })).toMatchObject({
    status: 0,
    stderr: '',
  });
});
