import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { warn } from '../../cli/output.js';
import { errorCode, InputError } from '../../events/errors.js';
import { contention } from './contention.js';
import { cpu } from './cpu.js';
import type { Experiment } from './experiment.js';
import { checkReady, record } from './record.js';
import { report } from './report.js';
import { transfer } from './transfer.js';

const USAGE =
  'npm run testbed -- [--seed N] [--keep DIR] [transfer] [cpu] [contention], or npm run testbed -- --score DIR...';
const EXPERIMENTS: Record<string, Experiment> = { transfer, cpu, contention };

/** npm runs a script in the package's folder, but a path is meant from where it was typed. */
const typedPath = (path: string): string => resolve(process.env.INIT_CWD ?? '', path);

async function runExperiments(names: string[], seed: number, parent: string, signal: AbortSignal): Promise<void> {
  const folderOf = (name: string): string => join(parent, `${name}-${seed}`);
  for (const name of names) {
    if (!Object.hasOwn(EXPERIMENTS, name)) throw new InputError(`there is no experiment "${name}"; usage: ${USAGE}`);
    checkReady(EXPERIMENTS[name], folderOf(name));
  }
  for (const name of names) {
    const title = `${name}, seed ${seed}`;
    console.error(`Recording ${title}`);
    await record(EXPERIMENTS[name], seed, folderOf(name), signal);
    await (EXPERIMENTS[name].report ?? report)(title, folderOf(name), signal);
  }
}

async function main(signal: AbortSignal): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { seed: { type: 'string' }, keep: { type: 'string' }, score: { type: 'boolean' } },
  });
  if (values.score) {
    if (positionals.length === 0 || (values.seed ?? values.keep) !== undefined) throw new InputError(`usage: ${USAGE}`);
    for (const folder of positionals) {
      const score = (existsSync(join(typedPath(folder), 'archive')) && contention.report) || report;
      await score(folder, typedPath(folder), signal);
    }
    return;
  }
  const { seed = '1', keep } = values;
  if (!/^\d{1,9}$/.test(seed)) throw new InputError(`--seed is "${seed}"; give a whole number of up to 9 digits`);
  const names = positionals.length > 0 ? [...new Set(positionals)] : Object.keys(EXPERIMENTS);
  const parent = keep === undefined ? mkdtempSync(join(tmpdir(), 'gridlog-testbed-')) : typedPath(keep);
  try {
    await runExperiments(names, Number(seed), parent, signal);
  } finally {
    if (keep === undefined) rmSync(parent, { recursive: true, force: true });
  }
}

// Neither a second signal nor a closed terminal may cut the cleaning up short.
const interruption = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(signal, () => {
    process.exitCode = 128 + constants.signals[signal];
    interruption.abort();
  });
}
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  await main(interruption.signal);
} catch (error) {
  if (!interruption.signal.aborted) {
    if (error instanceof InputError) warn(error.message);
    else if (errorCode(error)?.startsWith('ERR_PARSE_ARGS')) warn(`usage: ${USAGE}`);
    else throw error;
    process.exitCode = 2;
  }
}
