import { nearest, quoted } from '../text.js';
import { ExpressionError } from './error.js';
import { BARE, DURATION, productOf, NUMBER, UNITS, type Dimension } from './quantity.js';

export type Token = { readonly at: number; readonly end: number } & (
  | { readonly kind: 'number'; readonly value: number; readonly dimension: Dimension }
  /** A `field` is a name in backticks, and a `sign` an operator, a bracket or a keyword. */
  | { readonly kind: 'text' | 'name' | 'field' | 'sign' | 'end'; readonly value: string }
);

const KEYWORDS = new Set(['and', 'or', 'not', 'in', 'like', 'true', 'false']);
const INSTEAD: Record<string, string> = { '&&': 'and', '||': 'or', '!': 'not', '=~': 'like', '~': 'like', '<>': '!=' };

const SPACE = /\s*/y;
const NUMERAL = /(\d+(\.\d+)?|\.\d+)(e[+-]?\d+)?/iy;
const UNIT = /( ?)(%|[\p{L}_][\p{L}\d_.]*)/uy;
const PER = /\/(ms|s|min|m|h|d)(?![\w.(])/y;
const WORD = /[\p{L}_][\p{L}\d_.]*/uy;
const FOREIGN = /&&|\|\||=~|<>|~|!(?!=)/y;
const SIGN = /[=!<>]=|[-+*/()[\],<>=]/y;

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

function numberAt(text: string, at: number, numeral: string): Token {
  let [value, dimension, end] = [Number(numeral), BARE, at + numeral.length];
  const [written, space, name] = matchAt(UNIT, text, end) ?? [];
  const unit = name === undefined ? undefined : UNITS.get(name);
  if (unit && written)
    [value, dimension, end] = [(value * unit.times) / unit.over, unit.dimension, end + written.length];
  else if (name !== undefined && space === '') {
    const meant = /^[kmgtp]b(ps)?$/i.test(name)
      ? 'write MB for megabytes and Mbit for megabits, and add /s for a speed'
      : '';
    const advice = meant || `the nearest known one is "${nearest(name, [...UNITS.keys()])}"`;
    throw new ExpressionError(`unknown unit ${quoted(name)}; ${advice}`, text, end);
  }
  const per = matchAt(PER, text, end);
  const length = per && UNITS.get(per[1]);
  if (per && length) {
    value = (value * length.over) / length.times;
    dimension = productOf(dimension.bare ? NUMBER : dimension, DURATION, -1);
    end += per[0].length;
  }
  if (!Number.isFinite(value)) throw new ExpressionError('this number is too large', text, at);
  return { kind: 'number', value, dimension, at, end };
}

/** A backslash escapes only the quote and itself, so that paths need no doubling. */
function quotedAt(text: string, at: number): Token {
  const quote = text[at];
  let value = '';
  for (let i = at + 1; i < text.length; i++) {
    if (text[i] === quote) return { kind: quote === '`' ? 'field' : 'text', value, at, end: i + 1 };
    if (text[i] === '\\' && (text[i + 1] === quote || text[i + 1] === '\\')) i++;
    value += text[i];
  }
  throw new ExpressionError(`this ${quote} is not closed`, text, at);
}

function tokenAt(text: string, at: number): Token {
  if (`'"\``.includes(text[at])) return quotedAt(text, at);
  const [numeral] = matchAt(NUMERAL, text, at) ?? [];
  if (numeral) return numberAt(text, at, numeral);
  const [word] = matchAt(WORD, text, at) ?? [];
  if (word) {
    const isKeyword = KEYWORDS.has(word.toLowerCase());
    return {
      kind: isKeyword ? 'sign' : 'name',
      value: isKeyword ? word.toLowerCase() : word,
      at,
      end: at + word.length,
    };
  }
  const [foreign] = matchAt(FOREIGN, text, at) ?? [];
  if (foreign) throw new ExpressionError(`write "${INSTEAD[foreign]}" for "${foreign}"`, text, at);
  const [sign] = matchAt(SIGN, text, at) ?? [];
  if (sign) return { kind: 'sign', value: sign === '=' ? '==' : sign, at, end: at + sign.length };
  throw new ExpressionError(`unexpected ${quoted(text[at])}; text goes in straight quotes`, text, at);
}

/** The last is always `end`. */
export function tokensOf(text: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; ; at = tokens[tokens.length - 1].end) {
    at += matchAt(SPACE, text, at)?.[0].length ?? 0;
    if (at === text.length) return [...tokens, { kind: 'end', value: '', at, end: at }];
    tokens.push(tokenAt(text, at));
  }
}
