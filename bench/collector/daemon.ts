import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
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

/** With that of its children, living or not. */
export function cpuSecondsOf(pid: number): number {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /, '')
      .split(' ');
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
    const own = fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / TICKS_A_SECOND;
    return children.reduce((sum, child) => sum + cpuSecondsOf(Number(child)), own);
  } catch (error) {
    // A child may have ended since it was listed.
    if (existsSync(`/proc/${pid}`)) throw error;
    return 0;
  }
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

  get pid(): number {
    return this.child.pid as number;
  }

  get cpuSeconds(): number {
    return cpuSecondsOf(this.pid);
  }

  get peakBytes(): number {
    return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${this.child.pid}/status`, 'utf8'))?.[1]) * 1024;
  }

  async stop(signal?: NodeJS.Signals): Promise<void> {
    process.off('exit', this.kill);
    if (this.child.kill(signal)) await once(this.child, 'exit');
    rmSync(this.folder, { recursive: true });
  }

  private readonly kill = (): void => void this.child.kill('SIGKILL');
}
