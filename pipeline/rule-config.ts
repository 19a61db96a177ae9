// Rules as a configuration has them.
import { z } from 'zod';
import { OWN_RULES } from '../alert/alert.js';
import { BUILTIN_RULES, isBuiltin } from '../detect/rules/builtin.js';
import { expectedKindIn } from '../detect/rules/expected-kind.js';
import { PER, SEVERITIES, type Rule } from '../detect/rules/rule.js';
import { spanScope } from '../detect/rules/span-scope.js';
import { seriesScope, windowScope } from '../detect/rules/window-scope.js';
import { compileCondition } from '../events/expression/compile.js';
import type { Scope } from '../events/expression/terms.js';
import { isPattern } from '../events/patterns.js';
import { nearest, quoted } from '../events/text.js';
import { SECOND } from '../events/time.js';
import { formatSeconds, parseWindow, WINDOW_HINT } from '../events/units.js';
import {
  checkExpression,
  ConfigProblem,
  count,
  detail,
  expression,
  fieldName,
  length,
  name,
  oneOrMore,
  period,
  positivePeriod,
  reminder,
  section,
  text,
  yesOrNo,
} from './config-values.js';
import { activityConfig, labelsIn, type Settings } from './settings.js';

const MAX_LAST = 1000;

function parseShare(given: string): number {
  const share = given === 'any' ? 0 : given === 'all' ? 1 : Number(/^(\d+(?:\.\d+)?) ?%$/.exec(given)?.[1]) / 100;
  return share <= 1 ? share : NaN;
}

function parseAtLeast(given: string): Rule['atLeast'] {
  const [, number, percent, last] =
    /^(\d+(?:\.\d+)?) ?(%?) of (?:the )?(?:last )?(\d+)(?: windows| spans)?$/.exec(given) ?? [];
  const needed = Math.ceil(percent ? (Number(number) * Number(last)) / 100 : Number(number));
  return needed >= 1 && needed <= Number(last) && Number(last) <= MAX_LAST
    ? { count: needed, of: Number(last) }
    : undefined;
}

const patternError = 'the name of an activity, a prefix that ends in *, or a list of those';
const atLeastError = `a share or number of at most the last ${MAX_LAST}, such as 25% of 8 or 3 of 5`;

export const ruleSchema = section({
  name,
  ...z
    .object({
      activity: oneOrMore(z.string({ error: patternError }).refine(isPattern, { error: patternError }), patternError),
      where: expression,
      when: expression,
      expect: expression,
      silent: positivePeriod,
      all: z.array(name, { error: 'a list of the names of rules' }).min(2, { error: 'a list of at least two rules' }),
      per: z.enum(PER, { error: `one of ${PER.join(', ')}` }),
      window: length(parseWindow, WINDOW_HINT),
      by: z.array(fieldName, { error: 'a list of names such as [site], or [] for all together' }),
      hosts: length(parseShare, 'any, all, or a share such as 50%'),
      minCount: count,
      for: period,
      atLeast: z.string({ error: atLeastError }).refine(parseAtLeast, { error: atLeastError }).transform(parseAtLeast),
      within: positivePeriod,
      clearAfter: period,
      staleAfter: positivePeriod,
      severity: z.enum(SEVERITIES, { error: `one of ${SEVERITIES.join(', ')}` }),
      description: text('text').max(2000, { error: 'at most 2,000 characters' }),
      remind: reminder,
      detail,
      alone: yesOrNo,
      enabled: yesOrNo,
    })
    .partial().shape,
});

type Written = z.output<typeof ruleSchema>;
type Refuse = (key: keyof Written, problem: string) => never;

const KINDS = ['when', 'expect', 'silent', 'all'] as const;
const COMMON = ['name', 'severity', 'description', 'remind', 'detail', 'alone', 'enabled'];
const CHOOSING = ['activity', 'where', 'by'];
const JUDGING = [...CHOOSING, 'when', 'expect', 'per'];
const LASTING = ['for', 'atLeast', 'clearAfter', 'staleAfter'];
/** The keys that mean something in each kind of rule. */
const KEYS: Record<string, string[]> = {
  'per: window': [...JUDGING, ...LASTING, 'window', 'hosts', 'minCount'],
  'per: span': [...JUDGING, ...LASTING],
  'per: all': [...JUDGING, 'hosts', 'minCount'],
  silent: [...CHOOSING, 'silent', 'staleAfter'],
  all: ['all', 'within'],
};

const isPerHost = ({ by, hosts, per, all }: Rule): boolean =>
  !all && hosts === undefined && per !== 'all' && (by?.includes('host') ?? true);

function checkKeys(rule: Rule, refuse: Refuse): void {
  const kinds = KINDS.filter((key) => rule[key] !== undefined);
  if (kinds.length === 0) refuse('name', `needs one of ${KINDS.join(', ')} beside it`);
  if (kinds.length > 1) refuse(kinds[1], `cannot go with ${kinds[0]}`);
  const kind = rule.all ? 'all' : rule.silent === undefined ? `per: ${rule.per ?? 'window'}` : 'silent';
  for (const key of Object.keys(rule) as (keyof Rule)[])
    if (![...COMMON, ...KEYS[kind]].includes(key)) refuse(key, `means nothing in a rule with ${kind}`);
}

function checkGrouping(rule: Rule, settings: Settings, refuse: Refuse): void {
  const known = ['host', 'prog', ...(rule.silent === undefined ? labelsIn(settings) : ['activity'])];
  const stray = rule.per === 'span' ? undefined : rule.by?.find((one) => !known.includes(one));
  if (stray !== undefined)
    refuse(
      'by',
      `names ${quoted(stray)}, and can name only ${known.join(', ')}${rule.silent === undefined ? '; add the field to the top-level by' : ''}`,
    );
  if (rule.hosts !== undefined && rule.by?.includes('host'))
    refuse('by', 'cannot name host in a rule that counts hosts');
  for (const pattern of rule.window === undefined ? [] : (rule.activity ?? ['*'])) {
    const { window } = activityConfig(settings, pattern);
    if ((rule.window as number) % window !== 0)
      refuse('window', `must be a multiple of the activity's own, ${formatSeconds(window / SECOND)}`);
  }
}

function checkParts({ all = [] }: Rule, rules: readonly Rule[], refuse: Refuse): void {
  for (const wanted of all) {
    const part = rules.find((one) => one.name === wanted);
    if (!part)
      refuse(
        'all',
        `names ${quoted(wanted)}, which is no rule that is on; the nearest is "${nearest(
          wanted,
          rules.map((one) => one.name),
        )}"`,
      );
    if (!isPerHost(part)) refuse('all', `names ${quoted(wanted)}, which does not fire for one host at a time`);
  }
}

function checkExpressions(rule: Rule, labels: readonly string[], at: readonly PropertyKey[]): void {
  const spans = spanScope(() => NaN);
  for (const key of ['where', 'when', 'expect'] as const) {
    const given = rule[key];
    const scope =
      rule.per === 'span'
        ? spans
        : key === 'where'
          ? seriesScope(rule.silent === undefined ? labels : [])
          : windowScope(labels);
    if (given === undefined) continue;
    checkExpression([...at, key], () => compileCondition(given, scope as Scope<never>));
    if (rule.per !== 'span') checkExpression([...at, key], () => expectedKindIn(given));
  }
}

/** A built-in rule's keys are laid under those of an entry with its name. */
function tuned(entry: Written, refuse: Refuse): Rule {
  const given = Object.fromEntries(
    Object.entries(entry).filter(([key, value]) => value !== undefined && key !== 'enabled'),
  ) as unknown as Rule;
  if (!isBuiltin(entry)) return given;
  const names = BUILTIN_RULES.map((rule) => rule.name);
  const builtin =
    BUILTIN_RULES.find((rule) => rule.name === entry.name) ??
    refuse('name', `is no built-in rule; those are ${names.join(', ')}`);
  const replaced = [given.expect !== undefined && 'when', given.activity !== undefined && 'where'];
  return { ...Object.fromEntries(Object.entries(builtin).filter(([key]) => !replaced.includes(key))), ...given };
}

/** The rules that are on, the built-in ones included. Throws a `ConfigProblem`. */
export function rulesOf(written: readonly Written[], withBuiltin: boolean, settings: Settings): Rule[] {
  const refuseAt =
    (i: number): Refuse =>
    (key, problem) => {
      throw new ConfigProblem(['rules', i, key], problem);
    };
  const own = written.map((entry, i) => tuned(entry, refuseAt(i)));
  const names = own.map((rule) => rule.name);
  const rules = [
    ...own.filter((_, i) => written[i].enabled !== false),
    ...BUILTIN_RULES.filter((rule) => withBuiltin && !names.includes(rule.name)),
  ];
  own.forEach((rule, i) => {
    const refuse = refuseAt(i);
    if (names.indexOf(rule.name) < i) refuse('name', 'is that of an earlier rule');
    if (Object.values<string>(OWN_RULES).includes(rule.name))
      refuse('name', 'is one that gridlog gives its own alerts');
    checkKeys(rule, refuse);
    checkExpressions(rule, labelsIn(settings), ['rules', i]);
    checkGrouping(rule, settings, refuse);
    if (rules.includes(rule)) checkParts(rule, rules, refuse);
  });
  return rules;
}
