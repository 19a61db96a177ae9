// The questions of `diagnose/`, in the page's terms.
import { noSums, totalsBySeries } from '../../archive/browse/totals.js';
import type { Selector } from '../../archive/database.js';
import { catalog } from '../../diagnose/catalog.js';
import { compare, type Sides } from '../../diagnose/compare/compare.js';
import { variability } from '../../diagnose/compare/variability.js';
import { explain } from '../../diagnose/explain/explain.js';
import { fit } from '../../diagnose/fit/fit.js';
import { Selection, type Asked as Common } from '../../diagnose/selection.js';
import { listSpans } from '../../diagnose/spans.js';
import { usage } from '../../diagnose/usage/usage.js';
import { InputError } from '../../events/errors.js';
import { MILLISECOND } from '../../events/time.js';
import type { Answer, Asked, Filters } from '../api.js';

const MOST = { groups: 5000, spans: 500 };

type Diagnosis = 'explain' | 'compare' | 'variability' | 'fit' | 'usage' | 'spans' | 'catalog';

const micros = (time: number | undefined): number | undefined =>
  time === undefined ? undefined : Math.round(time * MILLISECOND);
const common = ({ from, to, where, activity, tz }: Filters): Common => ({
  since: micros(from),
  until: micros(to),
  where,
  activity,
  tz,
});

function listOf(text = ''): string[] | undefined {
  const names = text.split(',').flatMap((name) => name.trim() || []);
  return names.length > 0 ? names : undefined;
}

function sidesOf({ at, by, values, overlapping }: Asked<'compare'>): Sides {
  if (by !== undefined) return { by, values: listOf(values) };
  if (overlapping !== undefined) return { overlapping };
  if (at === undefined) throw new InputError('say what to compare');
  return {
    periods: [
      [undefined, micros(at)],
      [micros(at), undefined],
    ],
  };
}

/** A fit is of one activity. Of several with sizes, this is the one that took the most time. */
async function busiestOf(archive: Selector, asked: Filters): Promise<string | undefined> {
  const { series, since, until } = await Selection.of(archive, common(asked));
  const { sums } = await totalsBySeries(archive, { from: since / MILLISECOND, to: until / MILLISECOND });
  const times = new Map<string, number>();
  for (const [id, { activity, unit }] of series) {
    const { valueSum, durationSum } = sums.get(id) ?? noSums();
    if (unit !== '') times.set(activity, (times.get(activity) ?? 0) + (valueSum > 0 ? durationSum : 0));
  }
  return [...times].sort((a, b) => b[1] - a[1]).at(0)?.[0] ?? asked.activity;
}

export const DIAGNOSES: { [Name in Diagnosis]: (archive: Selector, asked: Asked<Name>) => Promise<Answer<Name>> } = {
  explain: (archive, asked) => explain(archive, { ...common(asked), id: asked.id, series: asked.series }),
  compare: (archive, asked) => compare(archive, { ...common(asked), ...sidesOf(asked) }),
  variability: (archive, asked) => variability(archive, { ...common(asked), by: asked.by }),
  fit: async (archive, asked) => fit(archive, { ...common(asked), activity: await busiestOf(archive, asked) }),
  usage: (archive, { by, sum, max, sort, workloads, ...asked }) =>
    usage(archive, {
      ...common(asked),
      by: listOf(by),
      sum: listOf(sum),
      max: listOf(max),
      sort,
      workloads,
      limit: MOST.groups,
    }),
  spans: (archive, { at, overlaps, unfinished, ...asked }) =>
    listSpans(archive, { ...common(asked), at: micros(at), overlaps, unfinished, limit: MOST.spans }),
  catalog: (archive, asked) => catalog(archive, common(asked)),
};
