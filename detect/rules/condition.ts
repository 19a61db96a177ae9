import { compileCondition, type Condition } from '../../events/expression/compile.js';
import { negate } from '../../events/expression/operators.js';
import type { Scope } from '../../events/expression/terms.js';
import { matchesPattern } from '../../events/patterns.js';
import type { Rule } from './rule.js';

/** True for what offends, whether the rule says `when` or `expect`. */
export function offenceOf<Subject>({ when, expect = 'true' }: Rule, scope: Scope<Subject>): Condition<Subject> {
  const condition = compileCondition(when ?? expect, scope);
  return when === undefined ? { ...condition, test: negate(condition.test) } : condition;
}

export const namesActivity = ({ activity }: Pick<Rule, 'activity'>, name: string): boolean =>
  activity?.some((pattern) => matchesPattern(pattern, name)) ?? true;
