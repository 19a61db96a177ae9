import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { example } from './flags.js';
import { FILES_HELP } from './logs.js';
import { activityFlag, printAnswer, questionOf, withQuestionFlags, type QuestionFlags } from './questions.js';

async function run(first: string | undefined, rest: string[], flags: QuestionFlags): Promise<void> {
  const { explain } = await import('../diagnose/explain/explain.js');
  const { explainSheet } = await import('../diagnose/sheets/explain.js');
  const isLog = first !== undefined && first !== 'latest' && (first === '-' || existsSync(first));
  const { asked, ask, zone } = await questionOf(isLog ? [first, ...rest] : rest, flags);
  const explanation = await ask((archive) => explain(archive, { ...asked, id: isLog ? undefined : first }));
  printAnswer(flags, explanation, () => explainSheet(explanation, zone));
}

export function addExplain(program: Command): void {
  const command = program
    .command('explain')
    .description('say which stage was slow, and what else stood out at the same time')
    .argument(
      '[id]',
      'an anomaly, an alert, a guid, the number of a span, or `latest` for the latest anomaly; leave it out to explain a range',
    )
    .argument('[file...]', FILES_HELP)
    .addOption(activityFlag());
  withQuestionFlags(command)
    .addHelpText('after', example('gridlog explain latest', 'gridlog explain --since -10m --activity disk.write'))
    .action(run);
}
