// Each question on a million spans, as a whole command, beside plain SQL that only groups the same spans by a field.
import { execFile } from 'node:child_process';
import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { median } from 'simple-statistics';
import { scatter } from '../diagnose/span-table.js';
import { formatTime, SECOND } from '../events/time.js';
import { Cluster } from './collector/postgres.js';
import { scratch, show, type Target } from './harness.js';

const GRIDLOG = fileURLToPath(new URL('../cli/main.js', import.meta.url));
const [SPANS, A_SECOND, HOSTS, RUNS] = [1_000_000, 10, 2, 3];
const BEGAN = Date.UTC(2026, 2, 2) * 1000;
const MIDDLE = formatTime(BEGAN + (SPANS / A_SECOND / 2) * SECOND);

/** A day and a bit of transfers from 1 kB to 1 GB with eight fields, a gauge for each host, and now and then an event. */
function writeLog(): string {
  const path = join(scratch, 'million.log');
  let draws = 0;
  const between = (least: number, most: number): number => least + Math.floor(scatter(++draws) * (most - least + 1));
  const file = openSync(path, 'w');
  for (let second = 0; second < SPANS / A_SECOND; second++) {
    const head = (i: number): string => `ts=${formatTime(BEGAN + second * SECOND + i * 1000)} host=dtn${i % HOSTS}`;
    let text = second % 500 === 0 ? `${head(0)} event=link.flap level=warn\n` : '';
    for (let i = 0; i < A_SECOND; i++) {
      if (i < HOSTS && second % 5 === 0)
        text += `${head(i)} event=host.cpu.busy gl.kind=gauge gl.unit=% value=${between(10, 30)}\n`;
      const [bytes, n] = [Math.round(10 ** (between(3000, 9000) / 1000)), second * A_SECOND + i];
      const seconds = ((0.05 + bytes / 2e8) * between(80, 125)) / 100;
      text += `${head(i)} event=transfer gl.duration=${seconds.toFixed(6)} bytes=${bytes} status=${n % 97 === 0 ? -1 : 0} file=/data/run${n % 1000}/part-${n}.root`;
      text += ` user=user${between(1, 200)} dest=192.0.2.${between(1, 40)} streams=${2 ** (n % 4)} version=v${n % 3 === 0 ? 1 : 2} type=RETR block=262144 volume=/\n`;
    }
    writeSync(file, text);
  }
  closeSync(file);
  return path;
}

async function secondsOf(words: readonly string[]): Promise<number> {
  const began = performance.now();
  await promisify(execFile)(process.execPath, [GRIDLOG, ...words], { cwd: scratch, maxBuffer: Infinity });
  return (performance.now() - began) / 1000;
}

const PEER = ['sql', `SELECT fields ->> 'user', count(*), sum(value), sum(duration) FROM spans GROUP BY 1`];
const COMMANDS = [
  ['explain', '500000'],
  ['explain', '--since', MIDDLE],
  ['compare', '--at', MIDDLE],
  ['compare', '--by', 'version'],
  ['compare', '--overlaps', 'link.flap'],
  ['compare', '--variability', '--by', 'dest'],
  ['fit'],
  ['usage', '--by', 'host,date'],
  ['usage', '--by', 'user,date'],
  ['spans', '--at', MIDDLE],
  ['spans'],
  ['catalog'],
];

export async function benchDiagnose(): Promise<Target[]> {
  const [log, cluster] = [writeLog(), await Cluster.create()];
  try {
    const db = await cluster.newDatabase();
    const archives = { SQLite: ['--data', join(scratch, 'million')], PostgreSQL: ['--db', db] };
    const columns: number[][] = [];
    for (const flags of Object.values(archives)) {
      await secondsOf(['import', log, ...flags]);
      // As autovacuum would have, before anyone asks.
      if (flags.includes(db)) await cluster.query(db, 'VACUUM ANALYZE');
      const times = [PEER, ...COMMANDS].map((): number[] => []);
      for (let run = 0; run < RUNS; run++)
        for (const [i, words] of [PEER, ...COMMANDS].entries()) times[i].push(await secondsOf([...words, ...flags]));
      columns.push(times.map((all) => median(all)));
    }
    const names = ['plain SQL, by user', ...COMMANDS.map((words) => words.join(' ').replace(MIDDLE, 'MIDDLE'))];
    show(`A million spans: seconds for the whole command, the median of ${RUNS}`, [
      ['', ...Object.keys(archives).flatMap((name) => [name, '÷ SQL'])],
      ...names.map((name, i) => [name, ...columns.flatMap((all) => [all[i].toFixed(2), (all[i] / all[0]).toFixed(2)])]),
    ]);
    console.log(
      `\nusage --by user on the log itself, which it must first load: ${(await secondsOf(['usage', '--by', 'user', log])).toFixed(1)} s`,
    );
    return Object.keys(archives).map((name, i) => ({
      what: `the slowest question, ${name}`,
      figure: Math.max(...columns[i].slice(1)),
      unit: ' s',
      atMost: 2,
    }));
  } finally {
    await cluster.remove();
  }
}
