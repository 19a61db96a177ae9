// Checks an expression against a scope, and turns it into closures. Nothing in it is ever run as code.
import { editDistance, nearest, quoted } from '../text.js';
import { hourOf, weekdayOf, WEEKDAYS, Zone } from '../zone.js';
import { ExpressionError } from './error.js';
import { matchesGlob } from './glob.js';
import { compareFields, compareNumbers, compareTexts, decidedBy, negate, reckon } from './operators.js';
import { parseExpression, type Comparison, type Node } from './parser.js';
import { commonTo, describeDimension, NUMBER, productOf, type Dimension } from './quantity.js';
import { asNumber, asText, asTruth, figure, flag, word } from './terms.js';
import type { NumberTerm, Scope, Term, TextTerm, Truth } from './terms.js';

const FUNCTIONS = ['abs', 'min', 'max', 'has', 'count', 'hour', 'weekday'];

export interface Condition<Subject> {
  readonly test: (subject: Subject) => Truth;
  /** The names and counts that it reads, as they were written. */
  readonly reads: ReadonlyMap<string, Term<Subject>>;
  /** The events that it counts. */
  readonly counts: ReadonlySet<string>;
  /** The two sides of its first comparison of numbers; a constant one is second. */
  readonly sides: readonly [NumberTerm<Subject>, NumberTerm<Subject>] | undefined;
}

const describeTerm = <Subject>(term: Term<Subject>): string =>
  term.type === 'number'
    ? term.dimension.bare
      ? 'a number'
      : describeDimension(term.dimension)
    : term.type === 'truth'
      ? 'a condition'
      : 'text';

class Compiler<Subject> {
  readonly reads = new Map<string, Term<Subject>>();
  readonly counts = new Set<string>();
  sides: Condition<Subject>['sides'];

  constructor(
    private readonly text: string,
    private readonly scope: Scope<Subject>,
  ) {}

  truth(node: Node): (subject: Subject) => Truth {
    return this.expect(node, asTruth, 'a condition, such as a comparison');
  }

  private number(node: Node): NumberTerm<Subject> {
    return this.expect(node, asNumber, 'a number');
  }

  private expect<Kind>(node: Node, convert: (term: Term<Subject>) => Kind | undefined, wanted: string): Kind {
    const term = this.term(node);
    return convert(term) ?? this.refuse(node, `expected ${wanted}, and this is ${describeTerm(term)}`);
  }

  private refuse({ at }: Node, problem: string): never {
    throw new ExpressionError(problem, this.text, at);
  }

  private term(node: Node): Term<Subject> {
    switch (node.kind) {
      case 'number':
        return { type: 'number', dimension: node.dimension, constant: node.value, read: () => node.value };
      case 'text':
        return { type: 'text', constant: node.value, read: () => node.value };
      case 'truth':
        return flag(() => node.value);
      case 'name':
        return this.noted(node.name, this.named(node));
      case 'call':
        return this.call(node);
      case 'not':
        return flag(negate(this.truth(node.part)));
      case 'and':
      case 'or':
        return flag(decidedBy(node.kind === 'or', [this.truth(node.left), this.truth(node.right)]));
      case 'minus': {
        const { read, dimension, constant } = this.number(node.part);
        return { type: 'number', dimension, constant: constant && -constant, read: (subject) => -read(subject) };
      }
      case 'reckon': {
        const [{ sign }, left, right] = [node, this.number(node.left), this.number(node.right)];
        const dimension =
          sign === '*' || sign === '/'
            ? productOf(left.dimension, right.dimension, sign === '*' ? 1 : -1)
            : this.common(node, sign === '+' ? 'add up' : 'subtract', left, right);
        return figure(dimension, reckon(sign, left, right));
      }
      case 'compare':
        return flag(this.compare(node, node.sign, this.term(node.left), node.right));
      case 'in': {
        const left = this.term(node.left);
        if (node.parts.length === 0) this.refuse(node, 'the list is empty');
        return flag(
          decidedBy(
            true,
            node.parts.map((part) => this.compare(part, '==', left, part)),
          ),
        );
      }
      case 'like': {
        const [{ read }, glob] = [
          this.expect(node.left, asText, 'text'),
          this.literal(node.right, `a pattern such as 'disk.*'`),
        ];
        return flag((subject) => {
          const text = read(subject);
          return text === undefined ? undefined : matchesGlob(glob, text);
        });
      }
    }
  }

  private noted(name: string, term: Term<Subject>): Term<Subject> {
    this.reads.set(name, term);
    return term;
  }

  private named(node: Node & { kind: 'name' }): Term<Subject> {
    const [{ name, isField }, { names, field, isPartial }] = [node, this.scope];
    if (Object.hasOwn(names, name) && !(isField && field && !isPartial)) return names[name];
    if (!isField && (name === 'hour' || name === 'weekday'))
      this.refuse(node, `name the zone, as in ${name}('Europe/Zurich')`);
    const near = nearest(name, Object.keys(names));
    const unknown = `unknown name ${quoted(name)}; the nearest known one is "${near}"`;
    const distance = editDistance(name.toLowerCase(), near);
    if (!field) this.refuse(node, distance > 3 ? `${unknown}, and text goes in quotes` : unknown);
    // Any name may be a field, but one this close to a known name is likelier a slip, which would silently match nothing.
    if (!isField && !isPartial && distance <= (name.length < 5 ? 0 : name.length < 8 ? 1 : 2))
      this.refuse(node, `${unknown} (for a field of that name, write \`${name}\`)`);
    return { type: 'field', read: (subject) => field(subject, name) };
  }

  private literal(node: Node, wanted: string): string {
    return node.kind === 'text' ? node.value : this.refuse(node, `expected ${wanted}, in quotes`);
  }

  private common(node: Node, verb: string, left: NumberTerm<Subject>, right: NumberTerm<Subject>): Dimension {
    return commonTo(left.dimension, right.dimension) ?? this.mismatch(node, verb, left, right);
  }

  private mismatch(node: Node, verb: string, left: Term<Subject>, right: Term<Subject>): never {
    this.refuse(
      node,
      `cannot ${verb} ${describeTerm(left)} ${verb === 'compare' ? 'with' : 'and'} ${describeTerm(right)}`,
    );
  }

  private compare(node: Node, sign: Comparison, left: Term<Subject>, other: Node): (subject: Subject) => Truth {
    const right = this.term(other);
    if (left.type === 'field' && right.type === 'field') return compareFields(sign, left.read, right.read);
    const [a, b] = [asNumber(left), asNumber(right)];
    if (a && b) {
      this.common(node, 'compare', a, b);
      this.sides ??= a.constant === undefined ? [a, b] : [b, a];
      return compareNumbers(sign, a, b);
    }
    const [x, y] = [asText(left), asText(right)];
    if (x && y) return this.compareWords(other, sign, x, y);
    const [p, q] = [asTruth(left), asTruth(right)];
    if (!p || !q) this.mismatch(node, 'compare', left, right);
    return compareNumbers(sign, { read: (subject) => Number(p(subject)) }, { read: (subject) => Number(q(subject)) });
  }

  private compareWords(
    node: Node,
    sign: Comparison,
    left: TextTerm<Subject>,
    right: TextTerm<Subject>,
  ): (subject: Subject) => Truth {
    const [choices, given] = [left.choices ?? right.choices, left.constant ?? right.constant];
    if (!choices || given === undefined) return compareTexts(sign, left.read, right.read);
    if (!choices.includes(given)) this.refuse(node, `${quoted(given)} is not one of ${choices.join(', ')}`);
    const ranks = new Map<string | undefined, number>(choices.map((choice, rank) => [choice, rank]));
    return compareTexts(
      sign,
      (subject) => ranks.get(left.read(subject)),
      (subject) => ranks.get(right.read(subject)),
    );
  }

  private call(node: Node & { kind: 'call' }): Term<Subject> {
    const { name, parts, written } = node;
    if (!FUNCTIONS.includes(name))
      this.refuse(node, `unknown function ${quoted(name)}; the nearest known one is "${nearest(name, FUNCTIONS)}"`);
    const takesTwo = name === 'min' || name === 'max';
    if (parts.length !== (takesTwo ? 2 : 1))
      this.refuse(node, `${name} takes ${takesTwo ? 'two arguments' : 'one argument'}`);
    if (takesTwo) {
      const [a, b] = parts.map((part) => this.number(part));
      return figure(this.common(node, 'compare', a, b), (subject) => Math[name](a.read(subject), b.read(subject)));
    }
    if (name === 'abs') {
      const { dimension, read } = this.number(parts[0]);
      return figure(dimension, (subject) => Math.abs(read(subject)));
    }
    if (name === 'has') {
      const [{ read }, missing] = [this.term(parts[0]), this.scope.isPartial ? undefined : false];
      return flag((subject) => (read(subject) === undefined || Number.isNaN(read(subject)) ? missing : true));
    }
    return this.noted(written, name === 'count' ? this.count(node) : this.localTime(node));
  }

  private count(node: Node & { kind: 'call' }): Term<Subject> {
    const count = this.scope.count ?? this.refuse(node, 'events can be counted only in a rule with per: span');
    const event = this.literal(node.parts[0], 'the name of an event');
    this.counts.add(event);
    return figure(NUMBER, (subject) => count(subject, event));
  }

  private localTime(node: Node & { kind: 'call' }): Term<Subject> {
    const time = this.scope.time ?? this.refuse(node, 'there is no time to go by here');
    const zone = this.literal(node.parts[0], `a zone such as 'UTC'`);
    const clock =
      Zone.named(zone) ??
      this.refuse(
        node.parts[0],
        `unknown zone ${quoted(zone)}; the nearest known one is "${nearest(zone, ['UTC', ...Intl.supportedValuesOf('timeZone')])}"`,
      );
    const civil = (subject: Subject): number => (Number.isFinite(time(subject)) ? clock.civil(time(subject)) : NaN);
    return node.name === 'hour'
      ? figure(NUMBER, (subject) => hourOf(civil(subject)))
      : word((subject) => weekdayOf(civil(subject)), WEEKDAYS);
  }
}

/** Throws an `ExpressionError`. */
export function compileCondition<Subject>(text: string, scope: Scope<Subject>): Condition<Subject> {
  const compiler = new Compiler(text, scope);
  const test = compiler.truth(parseExpression(text));
  const { reads, counts, sides } = compiler;
  return { test, reads, counts, sides };
}

/** Unknown lets nothing through. With no text, everything passes. */
export function compileFilter<Subject>(text: string | undefined, scope: Scope<Subject>): (subject: Subject) => boolean {
  if (text === undefined) return () => true;
  const { test } = compileCondition(text, scope);
  return (subject) => test(subject) === true;
}

/** Whether a condition can still hold for something of which only these few words are known. */
export function compilePrefilter(
  text: string | undefined,
  choices: Record<string, readonly string[]> = {},
): (known: Readonly<Record<string, unknown>>) => boolean {
  type Known = Readonly<Record<string, unknown>>;
  if (text === undefined) return () => true;
  const field = (known: Known, name: string): string | undefined =>
    (typeof known[name] === 'string' && known[name]) || undefined;
  const names = Object.fromEntries(
    ['host', ...Object.keys(choices)].map((name) => [name, word<Known>((known) => field(known, name), choices[name])]),
  );
  const { test } = compileCondition<Known>(text, { names, field, time: () => NaN, count: () => NaN, isPartial: true });
  return (known) => test(known) !== false;
}
