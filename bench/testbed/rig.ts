import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { warn } from '../../cli/output.js';
import { causeOf, InputError } from '../../events/errors.js';

/** A program and its arguments. No shell sees them. */
export type Command = readonly string[];

const PATIENCE_MS = 10_000;
const NICENESS = -10;

/** Runs a short command to its end, and gives what it printed. */
export function run(...command: Command): string {
  // Detached, so that Ctrl-C cannot leave a thing half made or half removed.
  const options = { encoding: 'utf8', detached: true } as const;
  const { status, stdout, stderr, error } = spawnSync(command[0], command.slice(1), options);
  if (status !== 0) throw new InputError(`${command.join(' ')} failed: ${error ? causeOf(error) : stderr.trim()}`);
  return stdout.trim();
}

/** The command for one of this package's scripts. The path is from this folder. */
export function script(path: string, ...words: string[]): Command {
  return [process.execPath, fileURLToPath(new URL(path, import.meta.url)), ...words];
}

/** Puts a process ahead of the machine's other work, which would be a fault that has no label. */
export function favour(pid: number, niceness = NICENESS): void {
  try {
    setPriority(pid, niceness);
    // Some kernels share the CPU among sessions first, and there only a session's niceness counts.
    writeFileSync(`/proc/${pid}/autogroup`, String(niceness));
  } catch {
    // An idle machine needs neither.
  }
}

/** Owns the processes and whatever else an experiment sets up, and takes it all down again in reverse order. */
export class Rig {
  /** For what is named machine-wide, so that runs can go on side by side. */
  readonly name = `gridlog-testbed-${process.pid}`;
  private readonly undoSteps: (() => unknown)[] = [];
  private readonly running = new Map<ChildProcess, Promise<void>>();
  private readonly ending = new AbortController();
  /** Rejects with the reason why the run is ending. */
  private readonly ended: Promise<never>;

  constructor(interrupted: AbortSignal) {
    const { signal } = this.ending;
    this.ended = new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason as Error)));
    this.ended.catch(() => {});
    interrupted.addEventListener('abort', () => this.ending.abort(interrupted.reason), { signal });
  }

  undo(step: () => unknown): void {
    this.undoSteps.push(step);
  }

  /** Starts a process that must last as long as the run. Its message channel tells it if this process is killed. */
  service(command: Command): ChildProcess {
    const { child, ended } = this.start(command, ['ipc']);
    this.background(ended.then(() => Promise.reject(new InputError(`${command.join(' ')} ended too soon`))));
    return child;
  }

  /** Runs a process that ends by itself. */
  async task(command: Command, started?: (child: ChildProcess) => void): Promise<void> {
    const { child, ended } = this.start(command, []);
    this.background(ended);
    started?.(child);
    await this.unlessEnded(ended);
  }

  /** If this work fails, so does the run: its labels would not be true. */
  background(work: Promise<unknown>): void {
    work.catch((error: unknown) => this.ending.abort(error));
  }

  sleep(seconds: number): Promise<void> {
    return this.unlessEnded(sleep(Math.max(0, seconds) * 1000, undefined, { signal: this.ending.signal }));
  }

  async message<Message>(child: ChildProcess): Promise<Message> {
    return ((await this.unlessEnded(once(child, 'message'))) as [Message])[0];
  }

  async close(): Promise<void> {
    this.ending.abort();
    const signalAll = (signal: NodeJS.Signals): void => this.running.forEach((_, child) => child.kill(signal));
    signalAll('SIGTERM');
    // A frozen process hears nothing until it is thawed.
    signalAll('SIGCONT');
    const impatience = setTimeout(signalAll, PATIENCE_MS, 'SIGKILL');
    await Promise.allSettled(this.running.values());
    clearTimeout(impatience);
    for (const step of this.undoSteps.splice(0).reverse()) {
      try {
        await step();
      } catch (error) {
        warn(`could not clean up: ${causeOf(error)}`);
      }
    }
  }

  private start(command: Command, channels: 'ipc'[]): { child: ChildProcess; ended: Promise<void> } {
    this.ending.signal.throwIfAborted();
    // Detached, so that Ctrl-C reaches only this process, which then stops it.
    const child = spawn(command[0], command.slice(1), {
      detached: true,
      stdio: ['ignore', 'ignore', 'pipe', ...channels],
    });
    if (child.pid !== undefined) favour(child.pid);
    let complaint = '';
    child.stderr?.on('data', (text: Buffer) => (complaint = (complaint + text.toString()).slice(-1000)));
    const ended = once(child, 'close')
      .then(([status, signal]) => {
        if (status !== 0)
          throw new InputError(`${command.join(' ')} failed: ${complaint.trim() || (signal ?? status)}`);
      })
      .finally(() => this.running.delete(child));
    this.running.set(child, ended);
    return { child, ended };
  }

  private unlessEnded<Result>(work: Promise<Result>): Promise<Result> {
    return Promise.race([this.ended, work]);
  }
}
