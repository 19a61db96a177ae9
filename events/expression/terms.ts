// What a part of an expression is once it is compiled. Unknown is NaN for a number, and undefined for the rest.
import { toNumber, type Value } from '../model.js';
import { ANY, type Dimension } from './quantity.js';

export type Truth = boolean | undefined;

export interface NumberTerm<Subject> {
  readonly type: 'number';
  readonly read: (subject: Subject) => number;
  readonly dimension: Dimension;
  readonly constant?: number;
}

export interface TextTerm<Subject> {
  readonly type: 'text';
  readonly read: (subject: Subject) => string | undefined;
  /** All that it can be, the least first. */
  readonly choices?: readonly string[];
  readonly constant?: string;
}

export type Term<Subject> =
  | NumberTerm<Subject>
  | TextTerm<Subject>
  | { readonly type: 'truth'; readonly read: (subject: Subject) => Truth }
  /** A field is a number or text, as each event has it. */
  | { readonly type: 'field'; readonly read: (subject: Subject) => Value | undefined };

/** What an expression may speak of. */
export interface Scope<Subject> {
  readonly names: Readonly<Record<string, Term<Subject>>>;
  /** Without this, any other name is a mistake. */
  readonly field?: (subject: Subject, name: string) => Value | undefined;
  /** For `hour` and `weekday`. */
  readonly time?: (subject: Subject) => number;
  /** For `count`: how many events of this name fell inside the subject. */
  readonly count?: (subject: Subject, event: string) => number;
  /** Set if only part of the subject is at hand, so that a field which is not there may yet exist. */
  readonly isPartial?: boolean;
}

export function figure<Subject>(dimension: Dimension, read: (subject: Subject) => number): Term<Subject> {
  return { type: 'number', dimension, read };
}

/** Empty text, as an unknown host has, is missing. */
export function word<Subject>(
  read: (subject: Subject) => string | null | undefined,
  choices?: readonly string[],
): Term<Subject> {
  return { type: 'text', read: (subject) => read(subject) || undefined, choices };
}

export function flag<Subject>(read: (subject: Subject) => Truth): Term<Subject> {
  return { type: 'truth', read };
}

export function asNumber<Subject>(term: Term<Subject>): NumberTerm<Subject> | undefined {
  if (term.type !== 'field') return term.type === 'number' ? term : undefined;
  return { type: 'number', dimension: ANY, read: (subject) => toNumber(term.read(subject)) };
}

export function asText<Subject>(term: Term<Subject>): TextTerm<Subject> | undefined {
  if (term.type !== 'field') return term.type === 'text' ? term : undefined;
  return { type: 'text', read: (subject) => term.read(subject)?.toString() };
}

const TRUTHS = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);

export function asTruth<Subject>(term: Term<Subject>): ((subject: Subject) => Truth) | undefined {
  if (term.type !== 'field') return term.type === 'truth' ? term.read : undefined;
  return (subject) => TRUTHS.get(String(term.read(subject)));
}
