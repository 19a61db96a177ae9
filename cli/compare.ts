import { Option, type Command } from 'commander';
import type { Comparison, Period, Sides } from '../diagnose/compare/compare.js';
import { InputError } from '../events/errors.js';
import type { Zone } from '../events/zone.js';
import { askArchive } from './ask-archive.js';
import { example, expecting, listOfNames } from './flags.js';
import {
  activityFlag,
  printAnswer,
  questionOf,
  withQuestionFlags,
  type Question,
  type QuestionFlags,
} from './questions.js';
import { momentFlag, periodFlag, type Moment, type PeriodFlag } from './range.js';

type Judged = Comparison['activities'][0];

const FAILS_ON: Record<string, (judged: Judged) => boolean> = {
  slower: ({ verdict }) => verdict === 'slower',
  failures: ({ failures }) => failures === 'more',
  worse: ({ verdict, failures }) => verdict === 'slower' || failures === 'more',
  different: ({ verdict, failures }) => verdict === 'slower' || verdict === 'faster' || failures !== 'same',
};

interface Flags extends QuestionFlags {
  at?: Moment;
  before?: PeriodFlag;
  after?: PeriodFlag;
  by?: string;
  values?: string[];
  overlaps?: string;
  variability?: boolean;
  tolerance?: number;
  failOn?: string;
}

function sidesOf({ at, before, after, by, values, overlaps }: Flags, zone: Zone): Sides | undefined {
  if (values && by === undefined) throw new InputError('--values goes with --by');
  if (by !== undefined) return { by, values };
  if (overlaps !== undefined) return { overlapping: overlaps };
  if (at)
    return {
      periods: [
        [undefined, at(zone)],
        [at(zone), undefined],
      ],
    };
  if (!before !== !after) throw new InputError('give both --before and --after, or --at');
  const periodOf = ([since, until]: PeriodFlag): Period => [since?.(zone), until?.(zone)];
  return before && after && { periods: [periodOf(before), periodOf(after)] };
}

async function comparison({ job, asked, ask, zone }: Question, flags: Flags): Promise<Comparison> {
  const { compare, compareArchives } = await import('../diagnose/compare/compare.js');
  const [sides, { tolerance }, { paths }] = [sidesOf(flags, zone), flags, job.logs];
  if (sides) return ask((archive) => compare(archive, { ...asked, ...sides, tolerance }));
  if (paths.length !== 2)
    throw new InputError(
      'say what to compare: two logs, --at TIME, --before and --after, --by FIELD, --overlaps EVENT or --variability',
    );
  return compareArchives(
    paths.map((name) => ({
      name,
      lend: (use) => askArchive({ ...job, logs: { ...job.logs, paths: [name] } }, flags, use),
    })),
    { ...asked, tolerance },
  );
}

async function run(files: string[], flags: Flags): Promise<void> {
  const { compareSheet, variabilitySheet } = await import('../diagnose/sheets/compare.js');
  const question = await questionOf(files, flags);
  if (flags.variability) {
    const { variability } = await import('../diagnose/compare/variability.js');
    const ranked = await question.ask((archive) => variability(archive, { ...question.asked, by: flags.by }));
    return printAnswer(flags, ranked, () => variabilitySheet(ranked));
  }
  const result = await comparison(question, flags);
  printAnswer(flags, result, () => compareSheet(result));
  if (flags.failOn !== undefined && result.activities.some(FAILS_ON[flags.failOn])) process.exitCode = 1;
}

export function addCompare(program: Command): void {
  const command = program
    .command('compare')
    .description('say whether one set of spans, B, is slower than another, A, size for size')
    .argument('[file...]', 'logs to read in place of the archive; two with no flag to choose sides are A and B')
    .addOption(
      momentFlag('--at', 'A is before this time, and B from then on').conflicts(['before', 'after', 'by', 'overlaps']),
    )
    .addOption(periodFlag('--before', 'A, such as -14d..-7d').conflicts(['by', 'overlaps']))
    .addOption(periodFlag('--after', 'B, such as -7d..now').conflicts(['by', 'overlaps']))
    .addOption(
      new Option('--by <field>', 'A and B are its two values, in the order in which they were first seen').conflicts(
        'overlaps',
      ),
    )
    .option('--values <a,b>', 'which two, if it has more', listOfNames)
    .option('--overlaps <name>', 'B overlapped this event or activity, and A did not')
    .addOption(
      new Option('--variability', 'rank activities, or the values of --by, by how variable they are').conflicts([
        ...['at', 'before', 'after', 'values', 'overlaps', 'tolerance', 'failOn'],
      ]),
    )
    .addOption(
      new Option('--tolerance <share>', 'a smaller change in speed is none (default: 5%)').argParser(
        expecting('a share such as 5%', (text) => (/^\d+(\.\d+)?%$/.test(text) ? parseFloat(text) / 100 : undefined)),
      ),
    )
    .addOption(
      new Option('--fail-on <result>', 'exit 1 if B is so; worse is slower or failures').choices(Object.keys(FAILS_ON)),
    )
    .addOption(activityFlag());
  withQuestionFlags(command)
    .addHelpText(
      'after',
      example(
        'gridlog compare old.log new.log --fail-on slower',
        'gridlog compare --by version --since -7d',
        'gridlog compare --variability --by dest',
      ),
    )
    .action(run);
}
