// A baseline is a rate, a duration or a level. Which of them a condition means by `expected` shows in what it is held against.
import { ExpressionError } from '../../events/expression/error.js';
import { parseExpression, type Node } from '../../events/expression/parser.js';
import type { Dimension } from '../../events/expression/quantity.js';
import type { JudgedMetric } from '../sample.js';
import { windowScope } from './window-scope.js';

const NAMES = windowScope([]).names;

const partsOf = (node: Node): Node[] => [
  ...('left' in node ? [node.left] : []),
  ...('right' in node ? [node.right] : 'part' in node ? [node.part] : 'parts' in node ? node.parts : []),
];
const within = (node: Node): Node[] => [node, ...partsOf(node).flatMap(within)];

function dimensionOf(node: Node): Dimension[] {
  if (node.kind === 'number') return [node.dimension];
  const term = node.kind === 'name' && Object.hasOwn(NAMES, node.name) ? NAMES[node.name] : undefined;
  return term?.type === 'number' ? [term.dimension] : [];
}

function kindIn(comparison: Node, text: string): JudgedMetric | undefined {
  const nodes = within(comparison);
  const others = nodes.filter((node) => node.kind !== 'name' || node.name !== 'expected');
  if (others.length === nodes.length) return undefined;
  const dimensions = others.flatMap(dimensionOf);
  const hasTime = dimensions.some(({ seconds }) => seconds === 1);
  const hasAmount = dimensions.some(({ seconds, bytes }) => seconds === 0 && bytes !== 0);
  // `level` has no unit of its own, and neither has a number beside it.
  if (others.some((node) => node.kind === 'name' && node.name === 'level')) return undefined;
  // An amount and a time, as in `duration > 2 * value / expected`, are joined by a rate.
  if (dimensions.some(({ seconds }) => seconds === -1) || (hasTime && hasAmount)) return 'rate';
  if (hasTime || hasAmount) return hasTime ? 'duration' : 'level';
  const counted = others.find((node) => node.kind === 'name' && dimensionOf(node).length > 0);
  if (counted?.kind !== 'name') return undefined;
  throw new ExpressionError(
    `expected is the usual rate, duration or level of a series, and there is none for ${counted.name}; compare that with a number`,
    text,
    comparison.at,
  );
}

/** Undefined if it goes with any. Throws an `ExpressionError` if it can be none, or would have to be two. */
export function expectedKindIn(text: string): JudgedMetric | undefined {
  let found: JudgedMetric | undefined;
  for (const node of within(parseExpression(text))) {
    const kind = node.kind === 'compare' || node.kind === 'in' ? kindIn(node, text) : undefined;
    if (kind && found && kind !== found)
      throw new ExpressionError(
        `expected is a ${kind} here and a ${found} before, and can be only one of them; write a rule for each`,
        text,
        node.at,
      );
    found ??= kind;
  }
  return found;
}
