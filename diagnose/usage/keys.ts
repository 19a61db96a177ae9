// What a report may be grouped by.
import type { SpanFacts } from '../../detect/rules/span-scope.js';
import { InputError } from '../../events/errors.js';
import { formatTime, HOUR, MINUTE, windowStart } from '../../events/time.js';
import { hourOf, weekdayOf, WEEKDAYS, type Zone } from '../../events/zone.js';
import { namesReadBy, unquoted, type Selection } from '../selection.js';
import { FIGURES, type KeyValue } from './rows.js';

const OTHER_WORKLOAD = 'other';

const OF_TIME: Record<string, (civil: number) => KeyValue> = {
  year: (civil) => Number(formatTime(civil).slice(0, 4)),
  month: (civil) => formatTime(civil).slice(0, 7),
  date: (civil) => formatTime(civil).slice(0, 10),
  hour: hourOf,
  weekday: weekdayOf,
};

export interface Key {
  /** Its column's. */
  readonly name: string;
  readonly read: (span: SpanFacts, time: number) => KeyValue;
  /** Set if it goes by the time alone: whether it has one value from the first moment to the last. */
  readonly holds?: (first: number, last: number) => boolean;
  /** What it reads of a span. */
  readonly needs: readonly string[];
  /** Its values in their order, where that is not the alphabet's. */
  readonly order?: readonly KeyValue[];
}

function timeKey(name: string, zone: Zone): Key {
  let [minute, value]: [number, KeyValue] = [NaN, null];
  const ofTime = (time: number): KeyValue => {
    const start = windowStart(time, MINUTE);
    if (start !== minute) [minute, value] = [start, OF_TIME[name](zone.civil(start))];
    return value;
  };
  // Where the zone is not whole hours from UTC, a day there begins and ends in the same hour.
  const holds = (first: number, last: number): boolean =>
    ofTime(first) === ofTime(last) && (name !== 'hour' || last - first < HOUR);
  return { name, holds, read: (_, time) => ofTime(time), needs: [], order: name === 'weekday' ? WEEKDAYS : undefined };
}

function workloadKey(selection: Selection, workloads: Readonly<Record<string, string>>): Key {
  const names = Object.keys(workloads);
  if (names.length === 0)
    throw new InputError(
      `there are no workloads; name some in gridlog.yaml, as in workloads: { backup: "user == 'backup'" }`,
    );
  const tests = names.map((name) => selection.condition(workloads[name]));
  return {
    name: 'workload',
    read: (span) => names[tests.findIndex((test) => test(span))] ?? OTHER_WORKLOAD,
    needs: Object.values(workloads).flatMap(namesReadBy),
    order: [...names, OTHER_WORKLOAD],
  };
}

export function keyNamed(
  written: string,
  selection: Selection,
  zone: Zone,
  workloads: Readonly<Record<string, string>>,
): Key {
  if (Object.hasOwn(OF_TIME, written)) return timeKey(written, zone);
  if (written === 'workload') return workloadKey(selection, workloads);
  const [{ read }, name] = [selection.term(written), unquoted(written)];
  return {
    name: (FIGURES as readonly string[]).includes(name) ? `field.${name}` : name,
    needs: [name],
    read(span) {
      const value = read(span);
      return value === undefined || value === '' || Number.isNaN(value) ? null : (value as KeyValue);
    },
  };
}
