import { quoted } from '../text.js';
import { ExpressionError } from './error.js';
import type { Dimension } from './quantity.js';
import { tokensOf, type Token } from './tokens.js';

const MAX_LENGTH = 4000;
const MAX_DEPTH = 50;

const COMPARISONS = ['==', '!=', '<', '<=', '>', '>='] as const;
export type Comparison = (typeof COMPARISONS)[number];
export type Arithmetic = '+' | '-' | '*' | '/';

/** `at` is where to point if it is wrong: at the operator, if it has one. */
export type Node = { readonly at: number } & (
  | { readonly kind: 'number'; readonly value: number; readonly dimension: Dimension }
  | { readonly kind: 'text'; readonly value: string }
  | { readonly kind: 'truth'; readonly value: boolean }
  | { readonly kind: 'name'; readonly name: string; readonly isField: boolean }
  | { readonly kind: 'call'; readonly name: string; readonly parts: readonly Node[]; readonly written: string }
  | { readonly kind: 'not' | 'minus'; readonly part: Node }
  | { readonly kind: 'and' | 'or' | 'like'; readonly left: Node; readonly right: Node }
  | { readonly kind: 'compare'; readonly sign: Comparison; readonly left: Node; readonly right: Node }
  | { readonly kind: 'reckon'; readonly sign: Arithmetic; readonly left: Node; readonly right: Node }
  | { readonly kind: 'in'; readonly left: Node; readonly parts: readonly Node[] }
);

/** One method for each level of precedence, the loosest first. */
class Parser {
  private readonly tokens: Token[];
  private place = 0;
  private depth = 0;

  constructor(private readonly text: string) {
    this.tokens = tokensOf(text);
  }

  whole(): Node {
    const node = this.either();
    if (this.next.kind !== 'end') throw this.unexpected('an operator such as "and" or ">"');
    return node;
  }

  private get next(): Token {
    return this.tokens[this.place];
  }

  private take<Sign extends string>(...signs: readonly Sign[]): { sign: Sign; at: number } | undefined {
    const { kind, value, at } = this.next;
    const sign = kind === 'sign' ? signs.find((one) => one === value) : undefined;
    if (sign) this.place++;
    return sign && { sign, at };
  }

  private unexpected(wanted: string): ExpressionError {
    const { kind, at, end } = this.next;
    const found = kind === 'end' ? 'the end' : quoted(this.text.slice(at, end));
    return new ExpressionError(`expected ${wanted}, and found ${found}`, this.text, at);
  }

  private nested(read: () => Node): Node {
    if (++this.depth > MAX_DEPTH) throw new ExpressionError('this is nested too deeply', this.text, this.next.at);
    const node = read();
    this.depth--;
    return node;
  }

  private either(): Node {
    let left = this.both();
    for (let found; (found = this.take('or'));) left = { kind: 'or', at: found.at, left, right: this.both() };
    return left;
  }

  private both(): Node {
    let left = this.negation();
    for (let found; (found = this.take('and'));) left = { kind: 'and', at: found.at, left, right: this.negation() };
    return left;
  }

  private negation(): Node {
    const found = this.take('not');
    return found ? { kind: 'not', at: found.at, part: this.nested(() => this.negation()) } : this.comparison();
  }

  private comparison(): Node {
    const left = this.sum();
    const compared = this.take(...COMPARISONS);
    if (compared) {
      const node: Node = { kind: 'compare', ...compared, left, right: this.sum() };
      const again = this.take(...COMPARISONS);
      if (again) throw new ExpressionError('join two comparisons with "and"', this.text, again.at);
      return node;
    }
    const negated = this.take('not');
    const found = this.take('in', 'like');
    if (!found && negated) throw this.unexpected('"in" or "like"');
    if (!found) return left;
    const { at, sign } = found;
    const node: Node =
      sign === 'in' ? { kind: 'in', at, left, parts: this.list() } : { kind: 'like', at, left, right: this.sum() };
    return negated ? { kind: 'not', at: negated.at, part: node } : node;
  }

  private sum(): Node {
    let left = this.product();
    for (let found; (found = this.take('+', '-'));) left = { kind: 'reckon', ...found, left, right: this.product() };
    return left;
  }

  private product(): Node {
    let left = this.signed();
    for (let found; (found = this.take('*', '/'));) left = { kind: 'reckon', ...found, left, right: this.signed() };
    return left;
  }

  private signed(): Node {
    const found = this.take('-');
    return found ? { kind: 'minus', at: found.at, part: this.nested(() => this.signed()) } : this.atom();
  }

  private atom(): Node {
    const token = this.next;
    const { at } = token;
    const truth = this.take('true', 'false');
    if (truth) return { kind: 'truth', at, value: truth.sign === 'true' };
    if (this.take('(')) {
      const node = this.nested(() => this.either());
      if (!this.take(')')) throw this.unexpected('")"');
      return node;
    }
    if (token.kind === 'sign' || token.kind === 'end') throw this.unexpected('a name, a number or text in quotes');
    this.place++;
    if (token.kind === 'number') return token;
    if (token.kind === 'text') return { kind: 'text', at, value: token.value };
    if (token.kind === 'field' || this.next.kind !== 'sign' || this.next.value !== '(')
      return { kind: 'name', at, name: token.value, isField: token.kind === 'field' };
    const parts = this.list();
    return {
      kind: 'call',
      at,
      name: token.value,
      parts,
      written: this.text.slice(at, this.tokens[this.place - 1].end),
    };
  }

  private list(): Node[] {
    const opened = this.take('(', '[');
    if (!opened) throw this.unexpected(`a list such as ('a', 'b')`);
    const close = opened.sign === '(' ? ')' : ']';
    const parts: Node[] = [];
    while (!this.take(close)) {
      if (parts.length > 0 && !this.take(',')) throw this.unexpected(`"," or "${close}"`);
      parts.push(this.nested(() => this.either()));
    }
    return parts;
  }
}

export function parseExpression(text: string): Node {
  if (text.length > MAX_LENGTH)
    throw new ExpressionError(`an expression may have ${MAX_LENGTH} characters`, text, MAX_LENGTH);
  return new Parser(text).whole();
}
