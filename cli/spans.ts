import { Option, type Command } from 'commander';
import { example, wholeNumber } from './flags.js';
import { FILES_HELP } from './logs.js';
import { activityFlag, printAnswer, questionOf, withQuestionFlags, type QuestionFlags } from './questions.js';
import { momentFlag, type Moment } from './range.js';

type Flags = QuestionFlags & { at?: Moment; overlaps?: string; unfinished?: boolean; limit?: number };

async function run(files: string[], flags: Flags): Promise<void> {
  const { listSpans } = await import('../diagnose/spans.js');
  const { spansSheet } = await import('../diagnose/sheets/spans.js');
  const [{ asked, ask, zone }, { at, overlaps, unfinished, limit }] = [await questionOf(files, flags), flags];
  const list = await ask((archive) => listSpans(archive, { ...asked, at: at?.(zone), overlaps, unfinished, limit }));
  printAnswer(flags, list, () => spansSheet(list, zone));
}

export function addSpans(program: Command): void {
  const command = program
    .command('spans')
    .description('list what was running, with its peak and mean concurrency')
    .argument('[file...]', FILES_HELP)
    .addOption(momentFlag('--at', 'those that were under way at this moment'))
    .addOption(
      new Option('--overlaps <id>', 'those that overlapped this span, transfer, anomaly or alert').conflicts('at'),
    )
    .option('--unfinished', 'only those that have no end')
    .option('--limit <count>', 'how many to list (default: 50)', wholeNumber)
    .addOption(activityFlag());
  withQuestionFlags(command)
    .addHelpText('after', example('gridlog spans --at 2026-03-02T02:10:00Z', 'gridlog spans --unfinished --since -7d'))
    .action(run);
}
