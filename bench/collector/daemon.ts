import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from '../harness.js';

const TICKS_A_SECOND = 100;

export const newFolder = (): string => mkdtempSync(join(scratch, 'run-'));

export function bytesIn(folder: string): number {
  const sizes = readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) =>
    statSync(join(folder, name), { throwIfNoEntry: false }),
  );
  return sizes.reduce((sum, size) => sum + (size?.isFile() ? size.size : 0), 0);
}

/** A server under measurement, with a folder that goes when it does. */
export class Daemon {
  output = '';
  private readonly child: ChildProcess;

  constructor(
    readonly folder: string,
    [file, ...words]: string[],
  ) {
    this.child = spawn(file, words, { cwd: folder });
    for (const stream of [this.child.stdout, this.child.stderr]) stream?.on('data', (text) => (this.output += text));
    this.child.on('error', (error) => {
      throw new Error(`cannot run ${file}; docs/benchmarks.md says what to install`, { cause: error });
    });
    process.on('exit', this.kill);
  }

  get cpuSeconds(): number {
    const fields = readFileSync(`/proc/${this.child.pid}/stat`, 'utf8')
      .replace(/^.*\) /, '')
      .split(' ');
    return (Number(fields[11]) + Number(fields[12])) / TICKS_A_SECOND;
  }

  get peakBytes(): number {
    return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${this.child.pid}/status`, 'utf8'))?.[1]) * 1024;
  }

  async stop(): Promise<void> {
    process.off('exit', this.kill);
    if (this.child.kill()) await once(this.child, 'exit');
    rmSync(this.folder, { recursive: true });
  }

  private readonly kill = (): void => void this.child.kill('SIGKILL');
}
