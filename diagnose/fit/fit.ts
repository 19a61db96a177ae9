// duration = set-up + size ÷ bandwidth
import type { Selector } from '../../archive/database.js';
import { InputError } from '../../events/errors.js';
import { plural, quoted } from '../../events/text.js';
import { formatTime } from '../../events/time.js';
import { formatAmount } from '../../events/units.js';
import type { SeriesInfo } from '../../summarize/series.js';
import { expiryNotes } from '../expiry.js';
import { Selection, type Asked } from '../selection.js';
import { SpanTable, thinned } from '../span-table.js';
import { describeSpans, type SpanName } from '../span-names.js';
import { orNull } from '../statistics.js';
import { fitLine } from './line.js';
import { secondsFor, usualLine, type Usual } from './usual.js';

const MOST = { forUsual: 10_000, points: 1500, outliers: 10 };

export interface Outlier extends SpanName {
  host: string | null;
  end: string;
  value: number;
  seconds: number;
  usualSeconds: number;
}

export interface Fit {
  activity: string;
  unit: string;
  count: number;
  secondsPerUnit: number;
  setupSeconds: number;
  /** Units a second. Null if larger spans took no longer. */
  bandwidth: number | null;
  /** Standard errors: of those two, and of a single span's duration. */
  secondsPerUnitError: number | null;
  setupSecondsError: number | null;
  residualSeconds: number | null;
  rSquared: number | null;
  /** The line that outliers and the rule go by. */
  usual: { secondsPerUnit: number; setupSeconds: number; factor: number };
  slowOutliers: number;
  fastOutliers: number;
  /** The farthest out. */
  outliers: Outlier[];
  /** For gridlog.yaml, and how many of these spans it would have fired on. */
  rule: { name: string; activity: string; per: 'span'; where?: string; when: string };
  ruleFires: number;
  notes: string[];
}

/** Some of the spans, as size, seconds, and 1 for an outlier. */
export type Points = [number, number, number][];

const rounded = (figure: number): number => Number(figure.toPrecision(3));
const plain = (figure: number): string =>
  figure.toLocaleString('en-US', { useGrouping: false, maximumSignificantDigits: 3 });

function ruleFor(
  { slope, intercept, factor, grain }: Usual,
  unit: string,
  least: number,
): { when: string; limit: (size: number) => number } {
  // With no set-up at all, it would fire on any file that is far smaller than these.
  const [times, setup, speed] = [
    Math.ceil(10 * Math.max(2, factor)) / 10,
    rounded(Math.max(intercept, 0.05 * slope * least) + grain / 2),
    rounded(1 / slope),
  ];
  const transfer =
    unit === 'B' && speed >= 1 && speed < 1e18
      ? `value / ${formatAmount(speed, 'B').replace(' ', '')}/s`
      : `value / ${plain(speed)}`;
  return {
    when: `duration > ${times} * ${slope > 0 ? `(${plain(setup)}s + ${transfer})` : `${plain(setup)}s`}`,
    limit: (size) => times * (setup + size / speed),
  };
}

function activityIn({ series }: Selection): SeriesInfo {
  const sized = new Map([...series.values()].filter(({ unit }) => unit !== '').map((one) => [one.activity, one]));
  if (sized.size === 1) return [...sized.values()][0];
  if (sized.size === 0)
    throw new InputError('none of those spans has a size; name the field that is one as `value` in gridlog.yaml');
  throw new InputError(`choose one activity with --activity: ${[...sized.keys()].sort().slice(0, 20).join(', ')}`);
}

export async function fit(
  archive: Selector,
  asked: Asked & { readonly limit?: number },
): Promise<{ fit: Fit; points: Points }> {
  const [selection, table] = [await Selection.of(archive, asked), new SpanTable()];
  const { activity, unit } = activityIn(selection);
  let unusable = 0;
  for (const kind of ['samples', 'summaries'] as const) {
    if (table.length > 0 || (kind === 'summaries' && selection.needsEachSpan)) break;
    unusable = 0;
    await selection.scan(
      (work) =>
        work.series.activity !== activity ||
        (work.errors > 0 || Number.isNaN(work.value) ? (unusable += work.count) : table.add(work)),
      { with: kind, withIds: true },
    );
  }
  selection.notes.push(...(await expiryNotes(archive, selection)));
  if (table.notes.length === 0 && (await selection.summarized()).includes(activity))
    selection.notes.push(
      'of what was logged in summary or sampled mode, it can use only the samples, or else the summaries that hold no failure',
    );
  const [sizes, seconds] = [table.size.subarray(0, table.length), table.seconds.subarray(0, table.length)];
  const line = fitLine(sizes, seconds);
  if (Number.isNaN(line.slope)) {
    const has =
      table.length < 2
        ? `${plural(table.length, 'span')} with a size that did not fail`
        : `only spans of ${formatAmount(sizes[0], unit)}`;
    throw new InputError(
      [`${quoted(activity)} has ${has}, and it takes two sizes to tell set-up from bandwidth`, ...selection.notes].join(
        '; ',
      ),
    );
  }

  const rows = Array.from(sizes.keys());
  const some = thinned(rows, MOST.forUsual);
  const usual = usualLine(
    Float64Array.from(some, (row) => sizes[row]),
    Float64Array.from(some, (row) => seconds[row]),
  );
  const ratioOf = (row: number): number => {
    const expected = secondsFor(usual, sizes[row]);
    return Math.abs(seconds[row] - expected) <= usual.grain
      ? 1
      : Math.max(seconds[row], usual.grain) / Math.max(expected, usual.grain);
  };
  const isOut = (row: number): boolean => ratioOf(row) > usual.factor || ratioOf(row) * usual.factor < 1;
  const outliers = rows.filter(isOut).map((row) => ({ row, log: Math.log(ratioOf(row)) }));
  const worst = outliers
    .sort((a, b) => Math.abs(b.log) - Math.abs(a.log))
    .slice(0, asked.limit ?? MOST.outliers)
    .map(({ row }) => row);
  const names = await describeSpans(
    archive,
    worst.map((row) => table.id[row]),
  );
  const [{ when, limit }, slowOutliers] = [
    ruleFor(
      usual,
      unit,
      sizes.reduce((least, size) => Math.min(least, size)),
    ),
    outliers.filter(({ log }) => log > 0).length,
  ];
  const spansIn = (these: readonly number[]): number => these.reduce((sum, row) => sum + table.count[row], 0);
  const result: Fit = {
    ...{ activity, unit, count: spansIn(rows), secondsPerUnit: line.slope, setupSeconds: line.intercept },
    bandwidth: line.slope > 0 ? 1 / line.slope : null,
    ...{ secondsPerUnitError: orNull(line.slopeError), setupSecondsError: orNull(line.interceptError) },
    ...{ residualSeconds: orNull(line.residual), rSquared: orNull(line.rSquared) },
    usual: { secondsPerUnit: usual.slope, setupSeconds: usual.intercept, factor: usual.factor },
    ...{ slowOutliers, fastOutliers: outliers.length - slowOutliers },
    outliers: worst.map((row, i) => ({
      ...names[i],
      host: selection.series.get(table.seriesId[row])?.host || null,
      ...{
        end: formatTime(table.end[row]),
        value: sizes[row],
        seconds: seconds[row],
        usualSeconds: secondsFor(usual, sizes[row]),
      },
    })),
    rule: {
      name: `slow-${activity.replace(/[^\p{L}\d_.-]+/gu, '-')}`.slice(0, 64),
      activity,
      per: 'span',
      where: asked.where,
      when,
    },
    ruleFires: spansIn(rows.filter((row) => seconds[row] > limit(sizes[row]))),
    notes: [
      ...selection.notes,
      ...table.notes,
      ...(unusable > 0 ? [`left out ${plural(unusable, 'span')} that failed or had no size`] : []),
    ],
  };
  const drawn = new Set([...thinned(rows, MOST.points), ...worst]);
  return { fit: result, points: [...drawn].map((row) => [sizes[row], seconds[row], Number(isOut(row))]) };
}
