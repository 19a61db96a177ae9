import { formatShare } from '../../events/units.js';
import type { Comparison } from '../compare/compare.js';
import type { Variability } from '../compare/variability.js';
import { amount, count, NOTHING, rate, seconds, short, trimmed, type Block, type Sheet } from './sheet.js';

const MAX_BANDS = 12;

type Judged = Comparison['activities'][0];

const signed = (share: number | null, unit = '%'): string => {
  if (share === null) return NOTHING;
  const figure = Number((100 * share).toFixed(Math.abs(share) < 0.1 ? 1 : 0));
  return `${figure > 0 ? '+' : ''}${figure}${unit}`;
};

/** Rounded down, since nothing here is certain. */
const sure = (confidence: number | null): string =>
  confidence === null ? NOTHING : confidence >= 0.999 ? 'over 99.9%' : `${Math.floor(1000 * confidence) / 10}%`;

function verdictOf({ activity, verdict, failures, matched, a, b }: Judged, tolerance: number): string {
  const speed = {
    slower: 'B is slower',
    faster: 'B is faster',
    same: `no clear difference in speed${tolerance > 0 ? ` of ${formatShare(tolerance)} or more` : ''}`,
    unknown:
      matched > 0 || a.median === null || b.median === null
        ? 'there are too few spans to tell which is faster'
        : 'the sides have no sizes in common, and that could explain any difference in speed',
  }[verdict];
  const thin =
    verdict !== 'unknown' && matched < 0.5
      ? ` (${matched > 0 ? `only ${formatShare(matched)}` : 'none'} of the spans have their like in size on the other side)`
      : '';
  return `${activity}: ${speed}${thin}${failures === 'same' ? '' : `; B fails ${failures === 'more' ? 'more' : 'less'} often`}.`;
}

function blocksOf(judged: Judged, tolerance: number): Block[] {
  const { a, b, change, confidence, unit } = judged;
  const sides = (cell: (side: Judged['a']) => string): string[] => [cell(a), cell(b)];
  const figures: Block = {
    head: ['', '#A', '#B', '#Like for like', '#Confidence'],
    rows: [
      ['Spans', ...sides((side) => count(side.count)), '', ''],
      ['Median', ...sides((side) => seconds(side.median)), signed(change.median), sure(confidence.median)],
      ['p95', ...sides((side) => seconds(side.p95)), signed(change.p95), sure(confidence.p95)],
      ...(a.rate === null && b.rate === null
        ? []
        : [['Rate', ...sides((side) => rate(side.rate, unit)), signed(change.rate), '']]),
      [
        'Failed',
        ...sides((side) => formatShare(side.errors / side.count)),
        signed(change.failures, ' points'),
        sure(confidence.failures),
      ],
    ],
  };
  const largest = judged.bands.toSorted((one, other) => other.a + other.b - one.a - one.b).slice(0, MAX_BANDS);
  const bands: Block = {
    head: [judged.bands.length > MAX_BANDS ? `The ${MAX_BANDS} commonest sizes` : 'Size', '#A', '#B', '#Median'],
    rows: judged.bands
      .filter((band) => largest.includes(band))
      .map((band) => [
        band.from === null ? 'none' : [...new Set([band.from, band.to].map((size) => amount(size, unit)))].join(' to '),
        count(band.a),
        count(band.b),
        signed(band.change),
      ]),
  };
  return [{ lead: verdictOf(judged, tolerance) }, figures, ...(judged.bands.length > 1 ? [bands] : [])];
}

export function compareSheet({ a, b, tolerance, activities, notes }: Comparison): Sheet {
  return { blocks: [`A: ${a}\nB: ${b}`, ...activities.flatMap((one) => blocksOf(one, tolerance))], notes };
}

export function variabilitySheet({ by, rows, notes }: Variability): Sheet {
  if (rows.length === 0) return { blocks: ['There are no spans.'], notes };
  const grid = trimmed({
    head: ['Activity', by ?? '', '#Spans', '#Median', '#p95 ÷ p5', '#Deviation ÷ mean'],
    rows: rows.map((row) => [
      ...[row.activity, by === null ? '' : (row.value ?? '(none)'), count(row.count), seconds(row.median)],
      ...(row.spread === null ? ['too few', NOTHING] : [`${short(row.spread)}×`, formatShare(row.variation ?? 0)]),
    ]),
  });
  return { blocks: ['How much the durations of spans of like size differ, the most variable first.', grid], notes };
}
