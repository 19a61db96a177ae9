// Many rules are mostly a few conditions, each with many thresholds. As a threshold rises the outcome changes at most
// once, so a window that offends neither the lowest nor the highest offends none of them.
import { parseExpression, type Node } from '../../events/expression/parser.js';
import { groupsOf } from '../../events/groups.js';
import type { RuleWindow } from './expectation.js';
import type { Rule } from './rule.js';
import type { WindowRule } from './window-rule.js';
import type { WindowView } from './window-scope.js';

const FEWEST_RUNGS = 4;

/** A rule's condition, with one threshold taken out. */
interface Rung {
  readonly form: string;
  readonly threshold: number;
}

function thresholdsOnSide(node: Node): (Node & { kind: 'number' })[] {
  if (node.kind === 'number') return [node];
  if (node.kind === 'minus') return thresholdsOnSide(node.part);
  return node.kind === 'reckon' && node.sign !== '/' ? [node.left, node.right].flatMap(thresholdsOnSide) : [];
}

function thresholdsIn(node: Node): (Node & { kind: 'number' })[] {
  if (node.kind === 'not') return thresholdsIn(node.part);
  if (node.kind === 'and' || node.kind === 'or') return [node.left, node.right].flatMap(thresholdsIn);
  return node.kind === 'compare' && /[<>]/.test(node.sign) ? [node.left, node.right].flatMap(thresholdsOnSide) : [];
}

const knownRungs = new WeakMap<Rule, Rung[]>();

function rungsOf(rule: Rule): Rung[] {
  const known = knownRungs.get(rule);
  if (known) return known;
  const root = parseExpression(rule.when ?? rule.expect ?? 'true');
  const rungs = thresholdsIn(root).map((number) => ({
    threshold: number.value,
    form: JSON.stringify([rule.when === undefined, rule.minCount, root], (key, part: unknown) =>
      key === 'at' ? undefined : part === number ? number.dimension : part,
    ),
  }));
  knownRungs.set(rule, rungs);
  return rungs;
}

export class Ladder {
  /** Those that follow a subject, and so must also see the windows that are well. */
  private following: readonly WindowRule[] = [];
  private followingAt = NaN;

  /** `rules` are in order of threshold. */
  constructor(private readonly rules: readonly WindowRule[]) {}

  /** `changes` is another number whenever a rule has begun or ceased to follow a subject. */
  judge(view: WindowView, work: number, window: RuleWindow, changes: number): void {
    const { rules } = this;
    const isWell =
      rules.length >= FEWEST_RUNGS &&
      !rules[0].mayOffend(view, window) &&
      !rules[rules.length - 1].mayOffend(view, window);
    if (isWell && changes !== this.followingAt)
      [this.following, this.followingAt] = [rules.filter(({ tracker }) => tracker.state.size > 0), changes];
    const due = isWell ? this.following : rules;
    for (let i = 0; i < due.length; i++) due[i].judge(view, work, window);
  }
}

/** Each rule is on the longest ladder that it fits. */
export function laddersOf(rules: readonly WindowRule[]): Ladder[] {
  const all = rules.flatMap(({ tracker }) => rungsOf(tracker.rule));
  const byForm = groupsOf(all, ({ form }) => form);
  const lengthOf = ({ form }: Rung): number => byForm.get(form)?.length ?? 0;
  const placed = rules.map((rule) => {
    const [rung = { form: rule, threshold: 0 }] = rungsOf(rule.tracker.rule).toSorted(
      (a, b) => lengthOf(b) - lengthOf(a),
    );
    return { rule, ...rung };
  });
  return [...groupsOf(placed, ({ form }) => form).values()].map(
    (group) => new Ladder(group.sort((a, b) => a.threshold - b.threshold).map(({ rule }) => rule)),
  );
}
