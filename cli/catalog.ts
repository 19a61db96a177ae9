import type { Command } from 'commander';
import { example } from './flags.js';
import { FILES_HELP } from './logs.js';
import { printAnswer, questionOf, withQuestionFlags, type QuestionFlags } from './questions.js';

async function run(files: string[], flags: QuestionFlags): Promise<void> {
  const { catalog } = await import('../diagnose/catalog.js');
  const { catalogSheet } = await import('../diagnose/sheets/catalog.js');
  const { asked, ask, zone } = await questionOf(files, flags, `--where "name == '…'"`);
  const entries = await ask((archive) => catalog(archive, asked));
  printAnswer(flags, entries, () => catalogSheet(entries, zone));
}

export function addCatalog(program: Command): void {
  const command = program
    .command('catalog')
    .description('list every activity, event and metric that is known, with its fields, units, sources and times')
    .argument('[file...]', FILES_HELP);
  withQuestionFlags(command, `only those that pass, by name, kind, host, prog, unit or count`)
    .addHelpText('after', example('gridlog catalog', `gridlog catalog --where "name like 'disk.*'"`))
    .action(run);
}
