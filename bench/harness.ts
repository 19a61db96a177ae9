import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { table } from '../cli/output.js';

export const scratch = process.env.BENCH_SCRATCH ?? mkdtempSync(join(tmpdir(), 'gridlog-bench-'));
if (!process.env.BENCH_SCRATCH) process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** Each subject gets its own process, so that none can shape what the compiler does for another. */
export class Subject {
  private readonly child: ChildProcess;

  constructor(script: URL, ...words: string[]) {
    this.child = fork(script, words, { env: { ...process.env, BENCH_SCRATCH: scratch }, execArgv: ['--expose-gc'] });
    this.child.on('exit', (status) => {
      if (status !== 0) throw new Error(`${script.pathname} ${words.join(' ')} failed`);
    });
  }

  async measure<Result>(request: number = 0): Promise<Result> {
    this.child.send(request);
    return ((await once(this.child, 'message')) as [Result])[0];
  }

  async stop(): Promise<void> {
    this.child.disconnect();
    await once(this.child, 'exit');
  }
}

/** A subject's side: answers each request with a measurement. */
export function answer(measure: (request: number) => Promise<unknown>): void {
  process.on('message', (request: number) => void measure(request).then((result) => process.send?.(result)));
}

/** Nanoseconds of CPU that all this process's threads have used. */
export function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) * 1000;
}

export function show(title: string, rows: string[][]): void {
  console.log(`\n${title}\n\n${table(rows, (column) => column > 0).join('\n')}`);
}

export interface Target {
  readonly what: string;
  readonly figure: number;
  readonly unit: string;
  readonly atMost?: number;
  readonly atLeast?: number;
}

export function showTargets(targets: readonly Target[]): void {
  const rows = targets.map(({ what, figure, unit, atMost = Infinity, atLeast = -Infinity }) => [
    what,
    `${figure.toFixed(2)}${unit}`,
    atMost < Infinity ? `at most ${atMost}${unit}` : `at least ${atLeast}${unit}`,
    figure <= atMost && figure >= atLeast ? 'met' : 'MISSED',
  ]);
  show('Targets', [['', 'measured', 'target', ''], ...rows]);
}
