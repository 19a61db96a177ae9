// Whether side B scores higher than side A, within strata. On ranks, it is van Elteren's form of the Wilcoxon test.
import { errorFunction } from 'simple-statistics';

export interface Member {
  /** Its place in time. */
  readonly order: number;
  readonly isB: boolean;
  readonly score: number;
  /** Its odds of being in B if the sides did not differ, against those of the others. */
  readonly odds: number;
}

const BLOCKS = 20;
/** Independent spans pass this once in a hundred times. */
const STREAKY = 1.8;

/** From 0 to 1. Equal figures share theirs. */
export function ranksOf(figures: Float64Array): Float64Array {
  const [sorted, ranks] = [figures.slice().sort(), new Map<number, number>()];
  for (let [from, to] = [0, 1]; from < sorted.length; to++) {
    if (sorted[to] === sorted[from]) continue;
    ranks.set(sorted[from], (from + to + 1) / 2 / (sorted.length + 1));
    from = to;
  }
  return figures.map((figure) => ranks.get(figure) as number);
}

/** Each one's chance of being in B, such that as many are expected there as there are. */
function chancesOf(members: readonly Member[]): number[] {
  const inB = members.filter(({ isB }) => isB).length;
  if (members.every(({ odds }) => odds === members[0].odds)) return members.map(() => inB / members.length);
  let [low, high] = [-40, 40];
  const at = (factor: number, { odds }: Member): number => 1 - 1 / (1 + odds * factor);
  while (high - low > 1e-5) {
    const factor = Math.exp((low + high) / 2);
    if (members.reduce((sum, one) => sum + at(factor, one), 0) > inB) high = (low + high) / 2;
    else low = (low + high) / 2;
  }
  return members.map((one) => at(Math.exp(low), one));
}

type Part = Pick<Member, 'order' | 'isB' | 'score'> & { readonly surprise: number };

/** Slow spans come in streaks, and a streak is less evidence than as many spans apart. This is by how much. */
function streakiness(parts: Part[]): number {
  const length = Math.floor(parts.length / BLOCKS);
  if (length < 2) return 1;
  const mean = parts.reduce((sum, { score }) => sum + score, 0) / parts.length;
  let [squares, blockSquares, block] = [0, 0, 0];
  for (const [i, { score, surprise }] of parts.sort((a, b) => a.order - b.order).entries()) {
    squares += (surprise * (score - mean)) ** 2;
    block += surprise * (score - mean);
    if ((i + 1) % length === 0 || i === parts.length - 1) [blockSquares, block] = [blockSquares + block ** 2, 0];
  }
  return blockSquares > STREAKY * squares ? blockSquares / squares : 1;
}

/** `chance` is that of so large a difference, either way, where there is none. */
export function contrast(strata: readonly (readonly Member[])[]): { sign: number; chance: number } {
  let [sum, variance] = [0, 0];
  const parts: Part[] = [];
  for (const members of strata) {
    const chances = chancesOf(members);
    const weights = chances.map((chance) => chance * (1 - chance));
    const total = weights.reduce((all, weight) => all + weight, 0);
    if (!(total > 0)) continue;
    const mean = members.reduce((all, { score }, i) => all + weights[i] * score, 0) / total;
    for (const [i, { order, isB, score }] of members.entries()) {
      const surprise = Number(isB) - chances[i];
      sum += surprise * (score - mean);
      variance += (weights[i] * (score - mean) ** 2 * members.length) / (members.length - 1);
      parts.push({ order, isB, score: score - mean, surprise });
    }
  }
  if (variance < 1e-12) return { sign: 0, chance: 1 };
  // Streaks on one side only are themselves a difference.
  const streaks = Math.min(...[false, true].map((isB) => streakiness(parts.filter((part) => part.isB === isB))));
  const deviations = Math.abs(sum) / Math.sqrt(variance * streaks);
  return { sign: Math.sign(sum), chance: Math.max(0, Math.min(1, 1 - errorFunction(deviations / Math.SQRT2))) };
}
