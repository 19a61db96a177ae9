import type { Value } from '../events/model.js';
import type { ActivitySettings } from './event-reader.js';
import type { Start } from './open-group.js';
import type { SeriesName } from './series.js';

export function labelsOf(
  by: readonly string[],
  valueOf: (name: string, index: number) => Value | undefined,
): SeriesName['labels'] {
  return by
    .map((name, i): [string, string] => [name, String(valueOf(name, i) ?? '')])
    .filter(([, value]) => value !== '');
}

const roundUp = (length: number, unit: number): number => Math.ceil(length / unit) * unit;

/** A library's delta cannot be split, so the lengths grow to the next multiples of its window, `grain`. */
export function lengthsOf(
  { window, slide = window }: ActivitySettings,
  grain = 1,
): Pick<SeriesName, 'window' | 'step'> {
  const step = roundUp(Math.min(slide, window), grain);
  return { window: roundUp(window, step), step };
}

/** The series of a span that has not ended, as far as its start tells. */
export function nameOfStart({ activity, host, prog, fields }: Start, settings: ActivitySettings): SeriesName {
  const labels = labelsOf(settings.by, (name) => fields.get(name));
  return { activity, host, prog, labels, ...lengthsOf(settings), kind: 'span' };
}

/** Whether the same events make the same series under both. */
export const namesAlike = (a: ActivitySettings, b: ActivitySettings): boolean =>
  a.window === b.window && a.slide === b.slide && a.by.join('\n') === b.by.join('\n');
