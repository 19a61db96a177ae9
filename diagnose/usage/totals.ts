// Several spans that are known only together: a library's summary, or what is left of a roll-up.
import type { Work } from '../../archive/work-scan.js';
import type { SpanFacts } from '../../detect/rules/span-scope.js';
import { toNumber } from '../../events/model.js';
import { SECOND } from '../../events/time.js';
import { valueNamesOf } from '../selection.js';
import type { Amounts } from './tiles.js';

export interface Totals extends Amounts {
  /** What all of them have in common. */
  readonly facts: SpanFacts;
  readonly from: number;
  readonly to: number;
  /** The greatest duration and value: NaN if none has one, and undefined if it is not known. */
  readonly longest: number | undefined;
  readonly largest: number | undefined;
}

/** Undefined for a single span. */
export function totalsOf(work: Work): Totals | undefined {
  const { count, errors, value, duration, start, end, fields } = work;
  const longest = fields.get('duration.max');
  if (longest === undefined) return undefined;
  return {
    ...{ count, errors, value, duration, facts: work, from: start, to: end, longest: toNumber(longest) * SECOND },
    largest: Number.isNaN(value) ? NaN : toNumber(fields.get('value.max')),
  };
}

/** Those of `names` that are `unknown`. They tell `failed` all the same if none of them failed, or all did. */
export const lackedBy = ({ count, errors }: Totals, unknown: readonly string[], names: readonly string[]): string[] =>
  names.filter((name) => unknown.includes(name) && !(name === 'failed' && (errors === 0 || errors === count)));

/** Reads the sum or the greatest of a name that differs from span to span. Undefined if totals do not tell it. */
export function figureOf(totals: Totals, name: string, isSum: boolean): number | undefined {
  const { duration, longest, value, largest, facts } = totals;
  if (name === 'duration') return isSum ? duration / SECOND : longest && longest / SECOND;
  if (name === 'value' || valueNamesOf(facts.series).includes(name))
    return isSum && !Number.isNaN(largest) ? value : largest;
  return undefined;
}
