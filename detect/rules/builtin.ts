import { HOUR, MINUTE } from '../../events/time.js';
import type { Rule } from './rule.js';

const BUILTIN_PREFIX = 'builtin.';

const TRANSFERS = `activity like '*transfer' or activity == 'network.write'`;
const COMMON = { where: TRANSFERS, staleAfter: HOUR };

/** What the detectors would come to take as usual, and an operator would not. */
export const BUILTIN_RULES: readonly Rule[] = [
  { name: 'builtin.slow', ...COMMON, when: 'rate < 0.5 * expected', window: MINUTE, for: 30 * MINUTE },
  { name: 'builtin.failing', ...COMMON, when: 'error_share > 25%', window: 5 * MINUTE, minCount: 10 },
  { name: 'builtin.abandoned', ...COMMON, when: 'unfinished >= 10 and unfinished > 25% * count', window: 5 * MINUTE },
];

export const isBuiltin = ({ name }: Pick<Rule, 'name'>): boolean => name.startsWith(BUILTIN_PREFIX);
