import type { Condition } from '../../events/expression/compile.js';
import type { Term } from '../../events/expression/terms.js';
import { formatAmount, formatMetric, formatSeconds, formatShare, type Metric } from '../../events/units.js';
import type { Evidence } from './finding.js';

const MAX_TEXT = 1000;
const SHARES = ['error_share', 'busy_fraction'];

/** How to show figures whose unit goes with the series. */
export interface Units {
  readonly unit: string;
  readonly metric: Metric;
}

export function plainValue<Subject>(term: Term<Subject>, subject: Subject): Evidence['values'][string] {
  const value = term.read(subject);
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  return typeof value === 'bigint' || typeof value === 'string' ? String(value).slice(0, MAX_TEXT) : (value ?? null);
}

function formatFigure<Subject>(name: string, term: Term<Subject>, value: number, { unit, metric }: Units): string {
  if (name === 'expected') return formatMetric(value, metric, unit);
  if (SHARES.includes(name)) return formatShare(value);
  if (name === 'level') return formatAmount(value, unit);
  if (term.type !== 'number') return String(value);
  const { seconds, bytes } = term.dimension;
  if (seconds === 1) return formatSeconds(value);
  if (seconds === 0 && bytes === 0) return value.toLocaleString('en-US');
  return `${formatAmount(value, bytes === 0 ? '' : bytes === 1 ? 'B' : unit)}${seconds === -1 ? '/s' : ''}`;
}

/** `also` are shown after what the condition reads. */
export function evidenceOf<Subject>(
  { reads, sides }: Condition<Subject>,
  subject: Subject,
  units: Units,
  also: ReadonlyMap<string, Term<Subject>> = new Map(),
): Evidence {
  const values: [string, Evidence['values'][string]][] = [];
  const parts: string[] = [];
  for (const [name, term] of new Map([...reads, ...also])) {
    const value = plainValue(term, subject);
    if (value === null && !reads.has(name)) continue;
    values.push([name, value]);
    const shown =
      typeof value === 'number'
        ? formatFigure(name, term, value, units)
        : typeof value === 'string'
          ? `"${value}"`
          : (value ?? 'unknown');
    parts.push(`${name} ${shown}`);
  }
  const numberOf = (term: Term<Subject> | undefined): number | null =>
    term ? (plainValue(term, subject) as number | null) : null;
  const usual = reads.get('expected');
  return {
    values: Object.fromEntries(values),
    text: parts.join(', '),
    observed: numberOf(sides?.[0]),
    expected: numberOf(usual?.type === 'number' ? usual : sides?.[1]),
  };
}
