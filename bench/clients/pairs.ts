import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { median } from 'simple-statistics';
import { scratch, show, type Target } from '../harness.js';

const ROUNDS = 9;

const source = (path: string): string => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

/** The first subject is the peer. Each comes with the number of pairs in a round. */
function measure(
  title: string,
  [program, ...words]: string[],
  subjects: Record<string, number>,
): Record<string, number> {
  const [file, env] = [
    join(scratch, 'pairs.glog'),
    { ...process.env, PYTHONPATH: source('clients/python'), PYTHONDONTWRITEBYTECODE: '1' },
  ];
  const rounds = Array.from({ length: ROUNDS }, () =>
    Object.entries(subjects).map(([name, count]) => {
      rmSync(file, { force: true });
      return Number(execFileSync(program, [...words, name, file, String(count)], { env, encoding: 'utf8' }));
    }),
  );
  const rows = Object.keys(subjects).map((name, i) => ({
    name,
    nanoseconds: median(rounds.map((round) => round[i])),
    ratio: median(rounds.map((round) => round[i] / round[0])),
  }));
  show(title, [
    ['', 'ns', '÷ the first'],
    ...rows.map(({ name, nanoseconds, ratio }) => [name, nanoseconds.toFixed(1), ratio.toFixed(3)]),
  ]);
  return Object.fromEntries(rows.map(({ name, ratio }) => [name, ratio]));
}

export function benchClients(): Promise<Target[]> {
  const program = join(scratch, 'pairs');
  execFileSync('cc', [
    '-O2',
    '-pthread',
    '-I',
    source('clients/c'),
    source('bench/clients/pairs.c'),
    source('clients/c/gridlog.c'),
    '-o',
    program,
  ]);
  const c = measure('C: a start and an end, against two calls of clock_gettime', [program], {
    clocks: 5e6,
    off: 5e7,
    summary: 5e6,
    full: 1e5,
  });
  const python = measure(
    'Python: a start and an end, against two calls of logging to a file',
    ['python3', source('bench/clients/pairs.py')],
    {
      ...{ logging: 2e4, off: 2e5, summary: 2e5, full: 5e4 },
    },
  );
  return Promise.resolve([
    { what: 'C summary pair ÷ two clock reads', figure: c.summary, unit: '×', atMost: 1.5 },
    { what: 'two calls of logging ÷ Python summary pair', figure: 1 / python.summary, unit: '×', atLeast: 5 },
  ]);
}
