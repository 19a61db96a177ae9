import { follow, type GaugeDetector, type Sample } from './sample.js';

/** Lengths of block, in values. The slower a drift, the longer the block in which it stands out from the noise. */
const LENGTHS = [8, 32, 128, 512, 2048];
/** Blocks that set the first range. */
const FIRST_BLOCKS = 6;
/** The streak that is enough to tell someone, and what a block that sets no record takes from it. */
const STREAK = 8;
const SETBACK = 0.5;

interface Scale {
  /** The block in progress. */
  count: number;
  mean: number;
  troubled: boolean;
  blocks: number;
  lowest: number;
  highest: number;
  /** Records set lately: positive for highs, negative for lows. */
  streak: number;
  /** Whether this streak has been reported. A figure that only ever grows is worth one alert. */
  told: boolean;
}

export type DriftState = readonly Scale[];

function closeBlock(scale: Scale, { learn, resolution, sensitivity }: Sample): number {
  const { mean, streak } = scale;
  if (scale.blocks++ === 0) scale.lowest = scale.highest = mean;
  const side = mean > scale.highest + resolution ? 1 : mean < scale.lowest - resolution ? -1 : 0;
  // A passing fault's record would hide every drift that stops short of it.
  if (learn && !scale.troubled) {
    scale.lowest = Math.min(scale.lowest, mean);
    scale.highest = Math.max(scale.highest, mean);
  }
  if (scale.blocks <= FIRST_BLOCKS || scale.troubled) return 0;
  const grown = side === 0 ? streak - Math.sign(streak) * SETBACK : side * streak > 0 ? streak + side : side;
  scale.streak = Math.sign(grown) * Math.min(Math.abs(grown), Math.ceil(STREAK / sensitivity));
  if (scale.streak === 0) scale.told = false;
  return Math.abs(scale.streak) / STREAK;
}

/** Whether a streak is half way to being told, so that what another detector raises now is part of it. */
export const isDrifting = (scales: DriftState): boolean => scales.some(({ streak }) => Math.abs(streak) >= STREAK / 2);

/** Slow decay or growth: block after block sets a record, each by too little for the other detectors. */
export const drift: GaugeDetector<DriftState> = {
  name: 'drift',
  kind: 'decay',
  start: () =>
    LENGTHS.map(() => ({
      count: 0,
      mean: 0,
      troubled: false,
      blocks: 0,
      lowest: 0,
      highest: 0,
      streak: 0,
      told: false,
    })),
  weigh(scales, sample) {
    let evidence = 0;
    for (let i = 0; i < scales.length; i++) {
      const scale = scales[i];
      scale.mean = follow(scale.mean, sample.value, ++scale.count);
      scale.troubled ||= sample.troubled;
      if (scale.count < LENGTHS[i]) continue;
      const streak = closeBlock(scale, sample);
      if (streak * sample.sensitivity >= 1) {
        if (!scales.some(({ told }) => told)) evidence = streak;
        scale.told = true;
      }
      scale.count = scale.mean = 0;
      scale.troubled = false;
    }
    return evidence;
  },
};
