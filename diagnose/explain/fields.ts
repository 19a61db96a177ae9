// The values of fields that set the slow transfers apart from the others.
import { formatShare } from '../../events/units.js';
import { chanceOfHits } from '../statistics.js';
import type { Finding } from './explanation.js';
import type { Unit } from './sample.js';

const SLOW = 1.5;
const BY_CHANCE = 0.002;
const LEAST = { slow: 3, others: 5, gap: 0.3 };
const MAX_VALUE = 80;

function countValues(units: readonly Unit[], name: string): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { fields } of units) {
    const value = fields.get(name);
    if (value) counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  return counts;
}

/** One transfer cannot show a pattern. So with `own`, the slow ones around it count too, and only its values are tried. */
export function fieldFindings(
  units: readonly Unit[],
  activity: string,
  own: Unit | undefined,
): { findings: Finding[]; examined: number } {
  const judged = units.filter(({ times }) => (times.get(activity)?.usual ?? 0) > 0);
  const isSlow = ({ times }: Unit): boolean => {
    const { seconds, usual } = times.get(activity) ?? { seconds: 0, usual: 1 };
    return seconds >= SLOW * usual;
  };
  const [slow, others] = [
    judged.filter((unit) => isSlow(unit) && (unit.isDuring || own)),
    judged.filter((unit) => !isSlow(unit)),
  ];
  if (slow.length < LEAST.slow || others.length < LEAST.others || (own && !isSlow(own)))
    return { findings: [], examined: 0 };

  const names = [...new Set(slow.flatMap(({ fields }) => [...fields.keys()]))];
  const candidates = names.flatMap((name) => {
    const elsewhere = countValues(others, name);
    return [...countValues(slow, name)]
      .filter(([value, hits]) => hits >= LEAST.slow && (!own || own.fields.get(name) === value))
      .map(([value, hits]) => ({ name, value, hits, misses: elsewhere.get(value) ?? 0 }));
  });
  const findings = candidates.flatMap(({ name, value, hits, misses }): Finding | [] => {
    const [observed, usual] = [hits / slow.length, misses / others.length];
    const chance = candidates.length * chanceOfHits(hits, slow.length, hits + misses, slow.length + others.length);
    if (chance > BY_CHANCE || observed - usual < LEAST.gap) return [];
    const shown = value.length > MAX_VALUE ? `${value.slice(0, MAX_VALUE)}…` : value;
    return {
      ...{ kind: 'field', name, value, host: null, observed, usual, unit: '', score: 0.8 * (observed - usual) },
      message: `${name}=${shown} sets the slow ones apart: ${hits} of ${slow.length} have it, against ${formatShare(usual)} of the others.`,
    };
  });
  return { findings, examined: names.length };
}
