import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Batch } from '../events/batch.js';
import { causeOf, InputError } from '../events/errors.js';
import { SUSTAINED } from '../summarize/stream-clock.js';
import { rejectIn, requireEvents, type InputReport } from './input-report.js';
import { LogFile } from './log-file.js';
import { UnknownFormat, type LogOptions } from './log-text.js';
import type { Reading } from './reading.js';
import { SeenFrames } from './seen-frames.js';

/** With more files than this, each is opened only when its time has come. */
const OPEN_AT_ONCE = 8;

/** Logs, as a command names them, and how to read them. */
export interface Logs {
  readonly paths: readonly string[];
  readonly reading?: Reading;
  /** Is given a way to ask how far they have been read, and returns what to call when they have. */
  readonly watch?: (shareRead: () => number) => () => void;
}

/** No batch is empty. */
export interface TimedInput {
  readonly batches: AsyncIterable<Batch>;
  /** It need not be opened until time has come so far. */
  readonly notBefore?: number;
}

const byName = new Intl.Collator('en', { numeric: true }).compare;
const rotationOf = (name: string): number => Number(/\.(\d{1,4})(\.gz)?$/.exec(name)?.[1] ?? -1);
const stemOf = (name: string): string => name.replace(/(\.\d{1,4})?(\.gz)?$/, '');

/** The oldest of a rotated set goes first, which decides between events of the same time. */
function filesIn(folder: string): string[] {
  const entries = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !name.startsWith('.'));
  entries.sort((a, b) => byName(stemOf(a.name), stemOf(b.name)) || rotationOf(b.name) - rotationOf(a.name));
  return entries.flatMap((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory() ? filesIn(path) : statSync(path, { throwIfNoEntry: false })?.isFile() ? path : [];
  });
}

function expand(paths: readonly string[]): { file: string; isNamed: boolean; isRegular: boolean }[] {
  const seen = new Set<string>();
  return paths.flatMap((path) => {
    try {
      const found = path === '-' ? undefined : statSync(path);
      const files = found?.isDirectory() ? filesIn(path) : [path];
      if (files.length === 0) throw new Error('the folder holds no file');
      const isRegular = found !== undefined && (found.isFile() || found.isDirectory());
      // One that is named twice, or also by a link, counts once.
      return files
        .filter((file) => seen.size < seen.add(isRegular ? realpathSync(file) : file).size)
        .map((file) => ({ file, isRegular, isNamed: file === path }));
    } catch (error) {
      throw new InputError(`${path}: ${causeOf(error)}`);
    }
  });
}

async function firstTimeOf(file: string, options: LogOptions): Promise<number> {
  try {
    for await (const { times, length } of new LogFile(file, new SeenFrames(), options).batches())
      return Math.min(...times.subarray(0, Math.min(length, SUSTAINED)));
  } catch (error) {
    // Reading it in earnest will tell of that.
    if (!(error instanceof InputError)) throw error;
  }
  return -Infinity;
}

/** Files, and all those in folders. */
export class LogSet {
  private endWatch?: () => void;

  private constructor(
    readonly inputs: TimedInput[],
    /** They fill in as the inputs are read. */
    readonly reports: InputReport[],
  ) {}

  static async open(
    { paths, reading = {}, watch }: Logs,
    more: (file: string) => LogOptions = () => ({}),
  ): Promise<LogSet> {
    const [files, seen, set] = [expand(paths), new SeenFrames(), new LogSet([], [])];
    for (const { file, isNamed, isRegular } of files) {
      const log = new LogFile(file, seen, { ...reading, ...more(file) });
      const isLazy = isRegular && files.length > OPEN_AT_ONCE;
      const notBefore = isLazy ? await firstTimeOf(file, { ...reading, onRejected: undefined }) : undefined;
      set.reports.push(log.report);
      set.inputs.push({ notBefore, batches: isNamed && files.length === 1 ? log.batches() : LogSet.orSkipped(log) });
    }
    const total = files.reduce((sum, { file, isRegular }) => sum + (isRegular ? statSync(file).size : NaN), 0);
    set.endWatch = watch?.(() => set.reports.reduce((sum, { bytesRead = 0 }) => sum + bytesRead, 0) / total);
    return set;
  }

  /** Call it when all has been read. */
  finish(): InputReport[] {
    this.endWatch?.();
    requireEvents(this.reports);
    return this.reports.map((report) => ({ ...report, firstLine: undefined, bytesRead: undefined }));
  }

  /** Among other files, one in an unknown format is told of and left out. */
  private static async *orSkipped(log: LogFile): AsyncGenerator<Batch> {
    try {
      yield* log.batches();
    } catch (error) {
      if (!(error instanceof UnknownFormat)) throw error;
      log.report.format = 'unknown';
      rejectIn(
        log.report,
        '',
        `${error.message.slice(log.report.file.length + 2).replace(/\. .*/s, '')}; file skipped`,
      );
    }
  }
}
