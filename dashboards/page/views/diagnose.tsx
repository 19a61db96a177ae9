// The questions that the commands of the same names ask.
import type { ComponentChildren, VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { catalogSheet } from '../../../diagnose/sheets/catalog.js';
import { compareSheet, variabilitySheet } from '../../../diagnose/sheets/compare.js';
import { fitSheet } from '../../../diagnose/sheets/fit.js';
import type { Sheet } from '../../../diagnose/sheets/sheet.js';
import { spansSheet } from '../../../diagnose/sheets/spans.js';
import { usageCsv, usageSheet } from '../../../diagnose/sheets/usage.js';
import type { Zone } from '../../../events/zone.js';
import type { Answer, Asked, Filters, Pulse, Question, Range } from '../../api.js';
import { FitChart } from '../charts/fit-chart.js';
import { Card, Waiting } from '../parts/basics.js';
import { QuestionForm, type Entry } from '../parts/question-form.js';
import { RangeBar } from '../parts/range-bar.js';
import { SheetBody, useZone } from '../parts/sheet.js';
import { capitalized } from '../parts/words.js';
import { usePage } from '../state/context.js';
import { saveFile } from '../state/download.js';
import { linkTo, type Place } from '../state/place.js';
import { useAnswer } from '../state/use-answer.js';

/** These read many rows, and a report should hold still. */
const EVERY_MS = 60_000;

interface Tool<Name extends Question> {
  readonly title: string;
  readonly entries: readonly Entry[];
  /** Set if it is of all time unless a range is chosen. */
  readonly isTimeless?: boolean;
  readonly ask: (place: Place, at: number | undefined, middle: number) => Asked<Name>;
  readonly sheet: (answer: Answer<Name>, zone: Zone) => Sheet;
  readonly aside?: (answer: Answer<Name>) => ComponentChildren;
  readonly chart?: (answer: Answer<Name>) => ComponentChildren;
}

const ACTIVITY: Entry = { name: 'activity', label: 'Activity', hint: 'all', offers: 'activities' };
const WHERE: Entry = { name: 'where', label: 'Where', hint: `user == 'ada'` };
const FIELD: Entry = { name: 'by', label: 'By field', hint: 'dest', offers: 'fields' };

const TOOLS: { [Name in 'usage' | 'compare' | 'variability' | 'fit' | 'spans' | 'catalog']: Tool<Name> } = {
  usage: {
    title: 'Who moved how much?',
    isTimeless: true,
    entries: [
      { name: 'by', label: 'Group by', hint: 'month,user', offers: 'keys' },
      { name: 'sum', label: 'Also add up', hint: 'fields', offers: 'fields' },
      { name: 'max', label: 'Greatest of', hint: 'fields', offers: 'fields' },
      { name: 'sort', label: 'Sort by', hint: 'bytes, count, time…' },
      ...[ACTIVITY, WHERE],
    ],
    ask: ({ by, sum, max, sort }) => ({ by, sum, max, sort }),
    sheet: (usage) => usageSheet(usage),
    aside: (usage) => (
      <button onClick={() => saveFile('usage.csv', new Blob([usageCsv(usage)], { type: 'text/csv' }))}>
        Download CSV
      </button>
    ),
  },
  compare: {
    title: 'Has it become slower?',
    entries: [
      { name: 'at', label: 'Before and after (or the middle)', type: 'time' },
      { ...FIELD, label: 'Or by field', hint: 'version' },
      { name: 'values', label: 'Its two values', hint: '1.2,1.3' },
      { name: 'overlapping', label: 'Or overlapping', hint: 'an event', offers: 'events' },
      ...[ACTIVITY, WHERE],
    ],
    ask: ({ by, values, overlapping }, at, middle) => ({ by, values, overlapping, at: at ?? middle }),
    sheet: compareSheet,
  },
  variability: {
    title: 'What is least steady?',
    entries: [FIELD, ACTIVITY, WHERE],
    ask: ({ by }) => ({ by }),
    sheet: variabilitySheet,
  },
  fit: {
    title: 'How long should it take?',
    entries: [{ ...ACTIVITY, hint: 'the busiest with sizes' }, WHERE],
    ask: () => ({}),
    sheet: ({ fit }, zone) => fitSheet(fit, zone),
    chart: (answer) => <FitChart {...answer} />,
  },
  spans: {
    title: 'What was running?',
    entries: [
      { name: 'at', label: 'At this moment', type: 'time' },
      { name: 'overlaps', label: 'Or overlapping', hint: 'a span, guid or alert' },
      ...[ACTIVITY, WHERE],
      { name: 'unfinished', label: 'Only unfinished', type: 'tick' },
    ],
    ask: ({ overlaps, unfinished }, at) => ({
      ...{ at, overlaps, unfinished: unfinished !== undefined },
      ...((at ?? overlaps) !== undefined && { from: undefined, to: undefined }),
    }),
    sheet: spansSheet,
  },
  catalog: {
    title: 'What is known?',
    isTimeless: true,
    entries: [{ ...WHERE, hint: `name like 'disk.*'` }],
    ask: () => ({}),
    sheet: catalogSheet,
  },
};

/** Of the part that has data, so that both halves do. */
function middleOf({ from, to }: Range, extent: Pulse['extent'] | undefined): number {
  const [first, last] = [Math.max(from, extent?.first ?? from), Math.min(to, extent?.last ?? to)];
  return Math.round((first < last ? first + last : from + to) / 2000) * 1000;
}

function Answered<Name extends keyof typeof TOOLS>({ name }: { name: Name }): VNode {
  const [{ place, range, clock, pulse }, zone, tool] = [usePage(), useZone(), TOOLS[name] as Tool<Name>];
  const { from, to } = tool.isTimeless && range.origin !== 'asked' ? ({} as Filters) : range;
  const at = Date.parse(place.at ?? '') || undefined;
  // A range that moves with the clock must not make a new question of each second.
  const middle = useMemo(() => middleOf(range, pulse?.extent), [place]);
  const asked = {
    from,
    to,
    where: place.where,
    activity: place.activity,
    tz: clock.zone,
    ...tool.ask(place, at, middle),
  };
  const loaded = useAnswer(name, asked, EVERY_MS);
  const answer = loaded.isStale ? undefined : loaded.data;
  const sheet = answer && tool.sheet(answer, zone);
  return (
    <Card title={sheet?.title ?? tool.title} aside={answer && tool.aside?.(answer)}>
      {answer && tool.chart?.(answer)}
      {sheet ? <SheetBody {...sheet} /> : <Waiting for={loaded} />}
    </Card>
  );
}

export function DiagnoseView(): VNode {
  const { tool = '', activity } = usePage().place;
  const name = Object.hasOwn(TOOLS, tool) ? (tool as keyof typeof TOOLS) : 'usage';
  return (
    <>
      <RangeBar usual={TOOLS[name].isTimeless ? 'All time' : undefined}>
        <div class="chips" role="group" aria-label="Questions">
          {Object.keys(TOOLS).map((one) => (
            <a
              key={one}
              class="button"
              aria-current={one === name ? 'true' : undefined}
              href={linkTo('diagnose', { tool: one, activity })}
            >
              {capitalized(one)}
            </a>
          ))}
        </div>
      </RangeBar>
      <QuestionForm key={`form ${name}`} entries={TOOLS[name].entries} />
      <Answered key={name} name={name} />
    </>
  );
}
