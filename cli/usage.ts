import type { Command } from 'commander';
import type { UsageAsked } from '../diagnose/usage/usage.js';
import { printable } from '../events/text.js';
import { csvFlag, example, listOfNames, wholeNumber } from './flags.js';
import { FILES_HELP } from './logs.js';
import { printJson, warn } from './output.js';
import { activityFlag, printSheet, questionOf, withQuestionFlags, type QuestionFlags } from './questions.js';

type Flags = QuestionFlags &
  Pick<UsageAsked, 'by' | 'sum' | 'max' | 'sort' | 'reverse' | 'limit'> & { title?: string; csv?: boolean };

async function run(files: string[], flags: Flags): Promise<void> {
  const { usage } = await import('../diagnose/usage/usage.js');
  const { usageCsv, usageSheet } = await import('../diagnose/sheets/usage.js');
  const [{ asked, ask, job }, { by, sum, max, sort, reverse, limit }] = [await questionOf(files, flags), flags];
  const report = await ask((archive) =>
    usage(archive, { ...asked, by, sum, max, sort, reverse, limit, workloads: job.workloads }),
  );
  if (!flags.json && !flags.csv) return printSheet(usageSheet(report, flags.title));
  report.notes.forEach(warn);
  if (flags.json) printJson(report.rows);
  else
    process.stdout.write(
      process.stdout.isTTY ? usageCsv(report).split('\r\n').map(printable).join('\n') : usageCsv(report),
    );
}

export function addUsage(program: Command): void {
  const more = (text: string, before: string[] = []): string[] => [...before, ...listOfNames(text)];
  const command = program
    .command('usage')
    .description('add up spans, failures, bytes and time by group')
    .argument('[file...]', FILES_HELP)
    .option(
      '--by <keys>',
      'any of: fields, activity, host, workload, year, month, date, hour, weekday (default: activity)',
      more,
    )
    .option('--sum <fields>', 'also add these up', more)
    .option('--max <fields>', 'also give the greatest of these', more)
    .option(
      '--sort <column>',
      'a key, count, errors, bytes, time, or such as "sum(retries)" (default: bytes, or a first key of time)',
    )
    .option('--reverse', 'sort the other way')
    .option('--limit <count>', 'list this many groups, and the rest as one', wholeNumber)
    .option('--title <text>', 'print this above the table')
    .addOption(csvFlag())
    .addOption(activityFlag());
  withQuestionFlags(command)
    .addHelpText(
      'after',
      example(
        'gridlog usage transfer.log --by user',
        'gridlog usage --by date,workload --since 2026-03 --until 2026-04 --csv',
      ),
    )
    .action(run);
}
