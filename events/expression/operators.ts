// Each operator has closures of its own, since a thousand rules run on every window.
import { toNumber, type Value } from '../model.js';
import type { Arithmetic, Comparison } from './parser.js';
import type { NumberTerm, Truth } from './terms.js';

type Reader<Subject, Result> = (subject: Subject) => Result;

const finite = (number: number): number => (number - number === 0 ? number : NaN);

export function reckon<Subject>(
  sign: Arithmetic,
  left: NumberTerm<Subject>,
  right: NumberTerm<Subject>,
): Reader<Subject, number> {
  const [a, b, factor] = [left.read, right.read, left.constant];
  if (sign === '+') return (subject) => a(subject) + b(subject);
  if (sign === '-') return (subject) => a(subject) - b(subject);
  if (sign === '/') return (subject) => finite(a(subject) / b(subject));
  return factor === undefined ? (subject) => a(subject) * b(subject) : (subject) => factor * b(subject);
}

/** What a comparison gives when its left side is less, equal and greater. */
const OUTCOMES: Record<Comparison, readonly [boolean, boolean, boolean]> = {
  '==': [false, true, false],
  '!=': [true, false, true],
  '<': [true, false, false],
  '<=': [true, true, false],
  '>': [false, false, true],
  '>=': [false, true, true],
};

export function compareNumbers<Subject>(
  sign: Comparison,
  { read: a }: Pick<NumberTerm<Subject>, 'read'>,
  { read: b, constant }: Pick<NumberTerm<Subject>, 'read' | 'constant'>,
): Reader<Subject, Truth> {
  const [less, equal, greater] = OUTCOMES[sign];
  return (subject) => {
    const x = a(subject);
    const y = constant ?? b(subject);
    return x < y ? less : x > y ? greater : x === y ? equal : undefined;
  };
}

export function compareTexts<Subject>(
  sign: Comparison,
  a: Reader<Subject, Value | undefined>,
  b: Reader<Subject, Value | undefined>,
): Reader<Subject, Truth> {
  const [less, equal, greater] = OUTCOMES[sign];
  return (subject) => {
    const [x, y] = [a(subject), b(subject)];
    return x === undefined || y === undefined ? undefined : x < y ? less : x > y ? greater : equal;
  };
}

/** As numbers if both are, and else as text. */
export function compareFields<Subject>(
  sign: Comparison,
  a: Reader<Subject, Value | undefined>,
  b: Reader<Subject, Value | undefined>,
): Reader<Subject, Truth> {
  const asNumbers = compareNumbers<Subject>(
    sign,
    { read: (subject) => toNumber(a(subject)) },
    { read: (subject) => toNumber(b(subject)) },
  );
  const asTexts = compareTexts<Subject>(
    sign,
    (subject) => a(subject)?.toString(),
    (subject) => b(subject)?.toString(),
  );
  return (subject) => asNumbers(subject) ?? asTexts(subject);
}

/** `and` is decided by a false part and `or` by a true one, whatever the others are. */
export function decidedBy<Subject>(
  decisive: boolean,
  parts: readonly Reader<Subject, Truth>[],
): Reader<Subject, Truth> {
  return (subject) => {
    let outcome: Truth = !decisive;
    for (let i = 0; i < parts.length; i++) {
      const truth = parts[i](subject);
      if (truth === decisive) return decisive;
      if (truth === undefined) outcome = undefined;
    }
    return outcome;
  };
}

export function negate<Subject>(part: Reader<Subject, Truth>): Reader<Subject, Truth> {
  return (subject) => {
    const truth = part(subject);
    return truth === undefined ? undefined : !truth;
  };
}
