import { spawn, type ChildProcess } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { constants } from 'node:os';
import { isatty } from 'node:tty';
import type { Command } from 'commander';
import { causeOf, errorCode, InputError } from '../events/errors.js';
import { RESERVED } from '../events/model.js';
import { example } from './flags.js';
import { warn } from './output.js';
import { addScriptFlags, openScriptLogger, parsePairs, type ScriptFlags } from './script-logger.js';

// The exit statuses are those that a shell would give.
const [CANNOT_RUN, NOT_FOUND, SIGNALLED] = [126, 127, 128];

interface Outcome {
  exit: number;
  signal?: string;
  error?: string;
}

async function runToItsEnd([file, ...words]: string[]): Promise<Outcome> {
  let child: ChildProcess | undefined;
  // Listen first: a signal that came just after the spawn would end this process and orphan the command.
  for (const signal of ['SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child?.kill(signal));
  // A terminal sends these two to the command as well.
  for (const signal of ['SIGINT', 'SIGQUIT'] as const) process.on(signal, () => isatty(0) || child?.kill(signal));
  try {
    child = spawn(file, words, { stdio: 'inherit' });
    const [exit, signal] = (await once(child, 'exit')) as [number, NodeJS.Signals | null];
    return signal ? { exit: SIGNALLED + constants.signals[signal], signal } : { exit };
  } catch (error) {
    warn(`cannot run ${file}: ${causeOf(error)}`);
    return { exit: errorCode(error) === 'ENOENT' ? NOT_FOUND : CANNOT_RUN, error: causeOf(error) };
  }
}

async function run(name: string, words: string[], flags: ScriptFlags): Promise<void> {
  // Commander drops the --, so the words after it are counted in the original.
  const dashes = process.argv.indexOf('--');
  const command = dashes < 0 ? [] : process.argv.slice(dashes + 1);
  if (command.length === 0 || command.length > words.length)
    throw new InputError('write it as: gridlog run NAME [key=value...] -- COMMAND');
  // Only the command's name, since its arguments may hold secrets.
  const fields = {
    command: command[0],
    ...parsePairs(words.slice(0, -command.length)),
    [RESERVED.spanId]: randomInt(2 ** 47),
  };

  const script = await openScriptLogger(flags);
  script.logger[flags.level](`${name}.start`, fields);
  const began = performance.now();
  const outcome = await runToItsEnd(command);
  const seconds = Math.round((performance.now() - began) * 1000) / 1e6;
  script.logger[flags.level](`${name}.end`, {
    ...fields,
    ...outcome,
    status: 0 - outcome.exit,
    [RESERVED.duration]: seconds,
  });
  await script.close(true);
  process.exitCode = outcome.exit;
}

export function addRun(program: Command): void {
  const command = program
    .command('run')
    .description('time a command as a span, and exit with its status')
    .usage('[options] <name> [key=value...] -- <command...>')
    .argument('<name>', 'the activity')
    .argument('[words...]', 'fields, then -- and the command');
  addScriptFlags(command)
    .addHelpText('after', example('gridlog run backup dest=tape1 -- rsync -a /data /backup'))
    .action(run);
}
