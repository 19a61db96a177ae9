import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { influxConfig } from '../../bench/collector/peers.js';
import { freePort } from './processes.js';
import { eventually } from './scratch.js';

export const INFLUX_ADMIN = { username: 'admin', password: 'p@ss:w0rd/$x' };

/** One InfluxDB on loopback for the tests of a file. It asks for a password. */
export function useInflux() {
  let [folder, child, databases] = [undefined, undefined, 0];
  const influx = {
    url: '',
    async start() {
      child = spawn('influxd', ['-config', 'influxdb.conf'], { cwd: folder, stdio: 'ignore' });
      await once(child, 'spawn');
      await eventually(async () => (await fetch(`${influx.url}/ping`)).ok);
    },
    async stop() {
      if (child?.pid && child.kill('SIGKILL')) await once(child, 'exit');
    },
    async post(path, parameters, body) {
      const authorization = `Basic ${btoa(`${INFLUX_ADMIN.username}:${INFLUX_ADMIN.password}`)}`;
      const init = { method: 'POST', headers: { authorization }, body };
      const response = await fetch(`${influx.url}/${path}?${new URLSearchParams(parameters)}`, init);
      if (!response.ok) throw new Error(await response.text());
      return response.text();
    },
    /** Rows with their tags. */
    async query(db, q, epoch = 'u') {
      const [{ error, series = [] }] = JSON.parse(await influx.post('query', { db, q, epoch })).results;
      if (error) throw new Error(`${error}: ${q}`);
      return series.flatMap(({ tags, columns, values = [] }) =>
        values.map((row) => ({ ...tags, ...Object.fromEntries(columns.map((name, i) => [name, row[i]])) })),
      );
    },
    /** A database that does not exist yet, and how to point a server at it. */
    newTarget() {
      const database = `export${databases++}`;
      return {
        target: { url: influx.url, database, ...INFLUX_ADMIN },
        config: `influx: { url: '${influx.url}', database: ${database}, username: admin, password: { env: INFLUX_PASSWORD } }\n`,
        env: { INFLUX_PASSWORD: INFLUX_ADMIN.password },
        query: (q, epoch) => influx.query(database, q, epoch),
      };
    },
  };
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'gridlog-influx-'));
    const port = await freePort();
    influx.url = `http://127.0.0.1:${port}`;
    writeFileSync(
      join(folder, 'influxdb.conf'),
      `${influxConfig(folder, await freePort(), port)}\nauth-enabled = true`,
    );
    await influx.start();
    await influx.query('', `CREATE USER admin WITH PASSWORD '${INFLUX_ADMIN.password}' WITH ALL PRIVILEGES`);
  });
  // A test that fails during an outage of its own making must not fail the next.
  afterEach(async () => {
    if (child.killed) await influx.start();
  });
  afterAll(async () => {
    await influx.stop();
    rmSync(folder, { recursive: true, force: true });
  });
  return influx;
}
