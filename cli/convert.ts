import { createWriteStream, renameSync, rmSync, statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { Option, type Command } from 'commander';
import { causeOf, errorCode, InputError } from '../events/errors.js';
import { parseDuration } from '../events/units.js';
import type { WRITERS } from '../pipeline/writers.js';
import { configFlag, example, expecting, whereFlag } from './flags.js';
import { jobOf, LOGS_HELP, refuseToOverwrite, withReadingFlags, type LogFlags } from './logs.js';
import { warn, warnOfAssumptions, warnOfProblems } from './output.js';
import { rangeOf, sinceFlag, untilFlag, type RangeFlags } from './range.js';
import { exitOnSignals } from './running.js';

type Form = keyof typeof WRITERS;

const FORMS: Record<string, Form> = {
  binary: 'binary',
  glog: 'binary',
  netlogger: 'netlogger',
  json: 'json',
  jsonl: 'json',
  ndjson: 'json',
  csv: 'csv',
};

interface Flags extends LogFlags, RangeFlags {
  to?: string;
  out?: string;
  json?: boolean;
  where?: string;
  shift?: [string, number][];
}

const parseShift = expecting(
  'a host and what to add to its times, such as dtn1=-1.5s',
  (text): [string, number] | undefined => {
    const [, host, sign, length = ''] = /^(.*)=([+-]?)([^=]+)$/.exec(text) ?? [];
    return Number.isNaN(parseDuration(length)) ? undefined : [host, (sign === '-' ? -1 : 1) * parseDuration(length)];
  },
);

/** A file appears only once it is whole. */
async function writeTo(path: string, pieces: AsyncIterable<string | Buffer>): Promise<void> {
  const isSpecial = statSync(path, { throwIfNoEntry: false })?.isFile() === false;
  const partial = isSpecial ? path : `${path}.${process.pid}.part`;
  if (!isSpecial) process.on('exit', () => rmSync(partial, { force: true }));
  await (path.endsWith('.gz')
    ? pipeline(pieces, createGzip(), createWriteStream(partial))
    : pipeline(pieces, createWriteStream(partial)));
  if (!isSpecial) renameSync(partial, path);
}

async function convert(files: string[], flags: Flags): Promise<void> {
  const { LogSet } = await import('../ingest/log-set.js');
  const { selectRows } = await import('../pipeline/convert.js');
  const { WRITERS } = await import('../pipeline/writers.js');
  const { out = '-', where, shift } = flags;
  const named = flags.to ?? (flags.json ? 'json' : /\.(\w+)$/.exec(out.replace(/\.gz$/, ''))?.[1]) ?? '';
  if (/^(tsv|xlsx?|ods|parquet|xml|ya?ml)$/i.test(named))
    throw new InputError(`gridlog does not write ${named}; end --out in .csv, .json or .glog, or choose with --to`);
  const form = Object.hasOwn(FORMS, named) ? FORMS[named] : 'netlogger';
  if (out === '-' && form === 'binary' && process.stdout.isTTY)
    throw new InputError('binary is not for a terminal; name a file with --out');
  if (out !== '-') refuseToOverwrite('--out', out, files);
  exitOnSignals();

  const { logs } = await jobOf(files, flags);
  const selection = { where, ...rangeOf(flags, logs.reading?.tz), shifts: new Map(shift) };
  // A bar would land in the middle of the output.
  const watch = out === '-' && process.stdout.isTTY ? undefined : logs.watch;
  const set = await LogSet.open({ ...logs, watch }, () => ({ isForFrames: form === 'binary' }));
  async function* pieces(): AsyncGenerator<string | Buffer> {
    yield* WRITERS[form](selectRows(set.inputs, selection, warn));
    const inputs = set.finish();
    warnOfProblems(inputs);
    warnOfAssumptions(inputs);
  }
  try {
    await (out === '-' ? pipeline(pieces(), process.stdout, { end: false }) : writeTo(out, pieces()));
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    if (errorCode(error) !== 'EPIPE')
      throw new InputError(`cannot write ${out === '-' ? 'the output' : out}: ${causeOf(error)}`);
  }
}

export function addConvert(program: Command): void {
  withReadingFlags(program.command('convert'))
    .description('merge logs by time, choose events from them, and write those in another format')
    .argument('<file...>', LOGS_HELP)
    .addOption(
      new Option(
        '--to <format>',
        "what to write (default: by the ending of --out, or else NetLogger's name=value)",
      ).choices(Object.keys(FORMS)),
    )
    .option('-o, --out <file>', 'where to write it, gzipped if it ends in .gz (default: standard output)')
    .option('--json', 'the same as --to json')
    .addOption(whereFlag('only the events for which this holds'))
    .addOption(sinceFlag())
    .addOption(untilFlag())
    .option('--shift <host=length>', "correct a host's clock; may be repeated", (text, all: Flags['shift'] = []) => [
      ...all,
      parseShift(text),
    ])
    .addOption(configFlag())
    .addHelpText(
      'after',
      example(
        'gridlog convert sender.log receiver.log --shift dtn2=-1.5s --out both.glog',
        `gridlog convert xferlog --where "user == 'u1'" --to csv`,
      ),
    )
    .action(convert);
}
