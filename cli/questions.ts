// What the commands that ask questions of logs or the archive have in common.
import { existsSync } from 'node:fs';
import { Option, type Command } from 'commander';
import type { Selector } from '../archive/database.js';
import type { Asked } from '../diagnose/selection.js';
import type { Block, Sheet } from '../diagnose/sheets/sheet.js';
import { InputError } from '../events/errors.js';
import { isPattern } from '../events/patterns.js';
import { Zone } from '../events/zone.js';
import type { Job } from '../pipeline/job.js';
import { askArchive, type AskFlags } from './ask-archive.js';
import { configFlag, dataFlag, dbFlag, expecting, jsonFlag, namesArchive, whereFlag } from './flags.js';
import { jobOf, withReadingFlags } from './logs.js';
import { print, printIn, printJson, table } from './output.js';
import { rangeOf, sinceFlag, untilFlag, type RangeFlags } from './range.js';

export interface QuestionFlags extends AskFlags, RangeFlags {
  where?: string;
  activity?: string;
  json?: boolean;
}

export const activityFlag = (): Option =>
  new Option('--activity <name>', 'only this activity, or those of a prefix that ends in *').argParser(
    expecting('a name, or a prefix that ends in *', (text) => (isPattern(text) ? text : undefined)),
  );

/** For a command whose last argument is its logs, which would win with no word. */
export function refuseLogsBesideArchive(command: Command): void {
  if ((command.processedArgs.at(-1) as string[]).length > 0 && namesArchive(command))
    throw new InputError('give either logs or an archive (--data, --db); gridlog import adds logs to an archive');
}

export function withQuestionFlags(
  command: Command,
  filters = `only the spans that pass, such as "user == 'ada'"`,
): Command {
  for (const flag of [sinceFlag(), untilFlag(), whereFlag(filters), dataFlag(), dbFlag(), configFlag(), jsonFlag()])
    command.addOption(flag);
  command.hook('preAction', refuseLogsBesideArchive);
  return withReadingFlags(command, 'the zone in which times are given and shown, and of those in a log that name none');
}

export interface Question {
  readonly job: Job;
  readonly zone: Zone;
  readonly asked: Asked;
  readonly ask: <Answer>(question: (archive: Selector) => Promise<Answer>) => Promise<Answer>;
}

/** `chooser` is the flag to point to, when what is given as a log looks like the name of an activity. */
export async function questionOf(
  files: readonly string[],
  flags: QuestionFlags,
  chooser = '--activity',
): Promise<Question> {
  const stray = files.find(
    (file) => isPattern(file) && !/[/\\]|^-$|\.(log|glog|gz|csv|jsonl?)$/.test(file) && !existsSync(file),
  );
  if (stray !== undefined)
    throw new InputError(`cannot read ${stray}: no such file or folder; to ask about an activity, use ${chooser}`);
  const job = await jobOf(files, flags);
  const [zone, { where, activity }] = [job.logs.reading?.tz ?? Zone.UTC, flags];
  return {
    job,
    zone,
    asked: { ...rangeOf(flags, zone), where, activity, tz: zone.name },
    ask: (question) => askArchive(job, flags, question),
  };
}

function linesOf(block: Block): string[] {
  if (typeof block === 'string') return block.split('\n');
  if ('lead' in block) return [block.lead];
  if ('heading' in block) return [`${block.heading}:`];
  if ('code' in block) return block.code.split('\n');
  if ('list' in block) return block.list.map((item, i) => `${String(i + 1).padStart(3)}. ${item}`);
  const { head, rows, total } = block;
  return table([head.map((name) => name.replace(/^[# ]/, '')), ...rows, ...(total ? [total] : [])], (column) =>
    head[column].startsWith('#'),
  );
}

/** Its notes are part of it, since a report that is saved must keep what it says of itself. */
export function printSheet({ title, blocks, notes }: Sheet): void {
  const parts: Block[] = [...(title === undefined ? [] : [{ lead: title }]), ...blocks];
  for (const [i, block] of parts.entries()) {
    const before = parts[i - 1];
    if (i > 0 && !(typeof before === 'object' && 'heading' in before)) print('');
    const isBold = typeof block === 'object' && ('lead' in block || 'heading' in block);
    for (const line of linesOf(block)) printIn(isBold ? 'bold' : undefined, line);
  }
  if (notes.length > 0) print('', ...notes.map((note) => `Note: ${note}.`));
}

export const printAnswer = ({ json }: QuestionFlags, answer: unknown, sheet: () => Sheet): void =>
  json ? printJson(answer) : printSheet(sheet());
