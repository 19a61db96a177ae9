import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { connect } from 'node:net';
import { join } from 'node:path';
import { bytesIn, Daemon, newFolder } from './daemon.js';
import { sendAll } from './gridlog.js';
import { freePort, until } from './waiting.js';

export interface Run {
  readonly seconds: number;
  readonly peakBytes: number;
  readonly diskBytes: number;
}

/** On loopback, and reporting to nobody: Debian's build and the upstream one name that key differently. */
export const influxConfig = (folder: string, rpc: number, http: number): string => `
reporting-enabled = false
reporting-disabled = true
bind-address = "127.0.0.1:${rpc}"
[meta]
dir = "${folder}/meta"
[data]
dir = "${folder}/data"
wal-dir = "${folder}/wal"
cache-snapshot-write-cold-duration = "1s"
[monitor]
store-enabled = false
[http]
bind-address = "127.0.0.1:${http}"
log-enabled = false`;

/** A write is answered once it is in InfluxDB's log and can be queried. */
export async function runInflux(pieces: readonly Buffer[], events: number, field: string): Promise<Run> {
  const [folder, port] = [newFolder(), await freePort()];
  writeFileSync(join(folder, 'influxdb.conf'), influxConfig(folder, await freePort(), port));
  const daemon = new Daemon(folder, ['influxd', '-config', 'influxdb.conf']);
  const post = async (path: string, body?: Buffer): Promise<string> => {
    const response = await fetch(`http://127.0.0.1:${port}/${path}`, { method: 'POST', body });
    if (!response.ok) throw new Error(`InfluxDB answered ${response.status}: ${await response.text()}`);
    return response.text();
  };
  await until(() => post('query?q=CREATE DATABASE bench'));

  const began = performance.now();
  for (const piece of pieces) await post('write?db=bench&precision=u', piece);
  const run = { seconds: (performance.now() - began) / 1000, peakBytes: daemon.peakBytes };

  const counts = (await post(`query?db=bench&q=SELECT count("${field}") FROM /.*/`)).matchAll(/Z",(\d+)\]/g);
  const stored = [...counts].reduce((sum, match) => sum + Number(match[1]), 0);
  if (stored !== events) throw new Error(`InfluxDB holds ${stored} points, not ${events}`);
  await until(() => bytesIn(join(folder, 'wal')) === 0);
  const diskBytes = bytesIn(join(folder, 'data'));
  await daemon.stop();
  return { ...run, diskBytes };
}

/** It stores nothing: its backend here only prints how many timings each flush has aggregated. */
export async function runStatsd(pieces: readonly Buffer[], timings: number): Promise<Run> {
  const [folder, port] = [newFolder(), await freePort()];
  const backend = join(folder, 'backend.cjs');
  writeFileSync(
    backend,
    `let total = 0;
     exports.init = (_, __, events) => events.on('flush', (_, { timer_data }) =>
       console.log('aggregated', (total += Object.values(timer_data).reduce((sum, { count }) => sum + count, 0)), 'timings'));`,
  );
  const [address, server] = ['127.0.0.1', './servers/tcp'];
  const config = {
    server,
    address,
    port,
    mgmt_address: address,
    mgmt_port: await freePort(),
    flushInterval: 250,
    backends: [backend],
  };
  writeFileSync(join(folder, 'config.js'), JSON.stringify(config));
  const daemon = new Daemon(folder, [
    process.execPath,
    createRequire(import.meta.url).resolve('statsd/stats.js'),
    'config.js',
  ]);
  await until(() => daemon.output.includes('aggregated'));

  const [socket, began] = [connect(port, address), performance.now()];
  await sendAll(socket, pieces);
  await until(() => daemon.output.includes(`aggregated ${timings} timings`), 600);
  const run = { seconds: (performance.now() - began) / 1000, peakBytes: daemon.peakBytes, diskBytes: 0 };
  socket.destroy();
  await daemon.stop();
  return run;
}
