import { DAY, MINUTE } from '../../events/time.js';

export const PER = ['window', 'span', 'all'] as const;
/** The least first. */
export const SEVERITIES = ['info', 'warning', 'critical'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** A rule as it was written, with its lengths in microseconds. It is journalled, so it must stay plain JSON. */
export interface Rule {
  readonly name: string;
  /** Names or prefixes. */
  readonly activity?: readonly string[];
  readonly where?: string;
  // A rule has one of these four.
  readonly when?: string;
  readonly expect?: string;
  readonly silent?: number;
  readonly all?: readonly string[];

  readonly per?: (typeof PER)[number];
  readonly window?: number;
  readonly by?: readonly string[];
  /** The share of the hosts for which it must hold; 0 is any. */
  readonly hosts?: number;
  readonly minCount?: number;
  readonly for?: number;
  readonly atLeast?: { readonly count: number; readonly of: number };
  readonly within?: number;
  readonly clearAfter?: number;
  readonly staleAfter?: number;

  // These change only how it is told.
  readonly severity?: Severity;
  readonly description?: string;
  readonly remind?: number;
  readonly detail?: number;
  readonly alone?: boolean;
}

export const DEFAULT_WITHIN = 5 * MINUTE;

/** Two rules with the same one find the same things, so what one has found so far carries over to the other. */
export function essenceOf(rule: Rule): string {
  const told = ['severity', 'description', 'remind', 'detail', 'alone'];
  return JSON.stringify(
    Object.entries(rule)
      .filter(([key, value]) => value !== undefined && !told.includes(key))
      .sort(),
  );
}

/** `length` is that of the rule's windows, or 0. */
export const clearAfter = (rule: Rule, length: number): number => rule.clearAfter ?? Math.max(MINUTE, 3 * length);

export const staleAfter = (rule: Rule, length: number): number =>
  rule.staleAfter ?? Math.max(DAY, 3 * Math.max(length, rule.for ?? 0, rule.silent ?? 0));

/** The names of the rules that are only parts of an `all`, and are not told of by themselves. */
export function partsAmong(rules: readonly Rule[]): Set<string> {
  const named = new Set(rules.flatMap(({ all = [] }) => all));
  return new Set(rules.filter(({ name, alone }) => named.has(name) && !alone).map(({ name }) => name));
}

/** Whether it has to see more than one host, or other rules' findings. */
export const isAcrossHosts = ({ all, per, hosts, by }: Rule): boolean =>
  all !== undefined || per === 'all' || hosts !== undefined || by?.includes('host') === false;
