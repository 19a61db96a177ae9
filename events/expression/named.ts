import { parseExpression, type Node } from './parser.js';

function patternsIn(node: Node, names: readonly string[]): string[] | undefined {
  const isNamed = (part: Node): boolean => part.kind === 'name' && !part.isField && names.includes(part.name);
  const texts = (parts: readonly Node[]): string[] | undefined =>
    parts.every((part) => part.kind === 'text') ? parts.map(({ value }) => value) : undefined;
  switch (node.kind) {
    case 'and':
      return patternsIn(node.left, names) ?? patternsIn(node.right, names);
    case 'or': {
      const [left, right] = [patternsIn(node.left, names), patternsIn(node.right, names)];
      return left && right && [...left, ...right];
    }
    case 'compare':
      if (node.sign !== '==') return undefined;
      return isNamed(node.left) ? texts([node.right]) : isNamed(node.right) ? texts([node.left]) : undefined;
    case 'in':
      return isNamed(node.left) ? texts(node.parts) : undefined;
    case 'like':
      return isNamed(node.left) && node.right.kind === 'text' ? [node.right.value.replace(/[*?].*/s, '*')] : undefined;
    default:
      return undefined;
  }
}

/** The names and prefixes to which a condition holds any of `names`. Empty if it does not narrow them down. */
export function patternsNamedBy(text: string | undefined, names: readonly string[]): string[] {
  const patterns = text === undefined ? undefined : patternsIn(parseExpression(text), names);
  return !patterns || patterns.includes('*') ? [] : [...new Set(patterns)];
}
