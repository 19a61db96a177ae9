import type { Command } from 'commander';
import { isBuiltin } from '../detect/rules/builtin.js';
import { InputError } from '../events/errors.js';
import { plural } from '../events/text.js';
import { formatMoment, parseTime, SECOND } from '../events/time.js';
import { formatSeconds } from '../events/units.js';
import type { CheckReport, RuleResult } from '../pipeline/check-report.js';
import { askArchive, type AskFlags } from './ask-archive.js';
import { configFlag, dataFlag, dbFlag, example, jsonFlag } from './flags.js';
import { FILES_HELP, jobOf, withReadingFlags } from './logs.js';
import { printIn, printJson, warn, warnOfAssumptions, warnOfProblems } from './output.js';
import { refuseLogsBesideArchive } from './questions.js';
import { rangeOf, sinceFlag, untilFlag, type RangeFlags } from './range.js';

interface Flags extends AskFlags, RangeFlags {
  builtin?: boolean;
  allowNoData?: boolean;
  json?: boolean;
}

function describeResult({ name, result, counts, judged, note, offenderCount, offenders }: RuleResult): string[] {
  if (result === 'pass')
    return [`pass     ${name}: judged ${plural(judged, 'time')}${note === null ? '' : `; ${note}`}`];
  if (result === 'no data') return [`NO DATA  ${name}: ${note}`];
  const lines = offenders.map(({ from, to, message }) => {
    const length = formatSeconds((parseTime(to) - parseTime(from)) / SECOND);
    return `  ${formatMoment(parseTime(from))} UTC  ${length.padStart(8)}  ${message}`;
  });
  const unlisted =
    offenderCount > offenders.length ? [`  and ${plural(offenderCount - offenders.length, 'other')}`] : [];
  if (!counts) return [`fired    ${name}: ${plural(offenderCount, 'offender')}; it is only a part of another rule`];
  return [`FAIL     ${name}: ${plural(offenderCount, 'offender')}`, ...lines, ...unlisted];
}

function describe({ rules }: CheckReport): string[] {
  const count = (result: RuleResult['result']): number =>
    rules.filter((rule) => rule.result === result && (rule.counts || result !== 'fail')).length;
  return [
    ...rules.flatMap(describeResult),
    '',
    `${plural(rules.length, 'rule')}: ${count('fail')} failed, ${count('pass')} passed, ${count('no data')} had no data.`,
  ];
}

async function check(files: string[], flags: Flags): Promise<void> {
  const { findConfig } = await import('../pipeline/config.js');
  const { checkArchive, checkFiles } = await import('../pipeline/check.js');
  if (files.length > 0 && (flags.since ?? flags.until) !== undefined)
    throw new InputError('--since and --until choose a range of the archive, and a file is checked whole');
  const job = await jobOf(files, flags);
  const [given, { since, until }] = [job.settings, rangeOf(flags, job.logs.reading?.tz)];
  const parts = given.rules.flatMap(({ all = [] }) => all);
  const settings = {
    ...given,
    rules: given.rules.filter((rule) => flags.builtin || !isBuiltin(rule) || parts.includes(rule.name)),
  };
  if (settings.rules.length === 0)
    throw new InputError(
      `there is no rule in ${findConfig(flags.config) ?? 'a gridlog.yaml here'}; name a file that has some with --config, or add --builtin`,
    );

  const report = await (files.length > 0
    ? checkFiles({ ...job, settings })
    : askArchive(undefined, flags, (archive) => checkArchive(archive, settings, since, until)));
  warnOfProblems(report.inputs);
  warnOfAssumptions(report.inputs);
  report.notes.forEach(warn);
  const isEmpty = report.rules.every(({ result }) => result === 'no data');
  const passed = !report.rules.some(({ result, counts }) =>
    result === 'fail' ? counts : (counts || isEmpty) && !flags.allowNoData,
  );
  if (flags.json) printJson({ passed, ...report });
  else
    for (const line of describe(report))
      printIn(line.startsWith('pass') ? 'green' : /^(FAIL|NO DATA)/.test(line) ? 'red' : undefined, line);
  if (!passed) process.exitCode = 1;
}

export function addCheck(program: Command): void {
  withReadingFlags(program.command('check'))
    .description('run rules on logs or on the archive, and send nothing; exit 1 if one fires or has no data')
    .argument('[file...]', FILES_HELP)
    .addOption(configFlag())
    .addOption(sinceFlag())
    .addOption(untilFlag())
    .option('--builtin', 'run the built-in rules too')
    .option('--allow-no-data', 'do not fail for a rule that had nothing to judge')
    .addOption(dataFlag())
    .addOption(dbFlag())
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog check --config rules.yaml transfer.log', 'gridlog check --since -7d'))
    .hook('preAction', refuseLogsBesideArchive)
    .action(check);
}
