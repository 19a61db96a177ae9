import type { Command } from 'commander';
import { example, wholeNumber } from './flags.js';
import { FILES_HELP } from './logs.js';
import { activityFlag, printAnswer, questionOf, withQuestionFlags, type QuestionFlags } from './questions.js';

async function run(files: string[], flags: QuestionFlags & { limit?: number }): Promise<void> {
  const { fit } = await import('../diagnose/fit/fit.js');
  const { fitSheet } = await import('../diagnose/sheets/fit.js');
  const { asked, ask, zone } = await questionOf(files, flags);
  const result = await ask((archive) => fit(archive, { ...asked, limit: flags.limit }));
  printAnswer(flags, result.fit, () => fitSheet(result.fit, zone));
}

export function addFit(program: Command): void {
  const command = program
    .command('fit')
    .description('fit duration = set-up + size ÷ bandwidth, list the outliers, and write a rule that finds them')
    .argument('[file...]', FILES_HELP)
    .addOption(activityFlag())
    .option('--limit <count>', 'how many outliers to list (default: 10)', wholeNumber);
  withQuestionFlags(command)
    .addHelpText('after', example('gridlog fit transfer.log --activity gridftp.transfer'))
    .action(run);
}
