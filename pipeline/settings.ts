import type { AlertSettings } from '../alert/alerts.js';
import { DEFAULT_DETECTOR, type DetectorSettings } from '../detect/detector.js';
import { BUILTIN_RULES } from '../detect/rules/builtin.js';
import type { Rule } from '../detect/rules/rule.js';
import { settingsFor } from '../events/patterns.js';
import { SECOND } from '../events/time.js';
import type { ActivitySettings } from '../summarize/event-reader.js';
import type { SummarizerSettings } from '../summarize/summarizer-types.js';

export type ActivityConfig = ActivitySettings & DetectorSettings;

/** All that the engine's results depend on. It is journalled, so it must stay plain JSON. */
export interface Settings extends ActivityConfig {
  readonly lateness: number;
  readonly limits: SummarizerSettings['limits'];
  readonly activities: Readonly<Record<string, Partial<ActivityConfig>>>;
  readonly rules: readonly Rule[];
  readonly alerts: AlertSettings;
}

export const DEFAULT_SETTINGS: Settings = {
  window: SECOND,
  keep: 'events',
  by: [],
  limits: { series: 20_000, openSpans: 250_000 },
  lateness: 2 * SECOND,
  activities: {},
  rules: BUILTIN_RULES,
  alerts: { routes: [] },
  ...DEFAULT_DETECTOR,
};

/** As JSON, in which a key that is undefined is not there. */
export const areAlike = (one: Settings, other: Settings): boolean => JSON.stringify(one) === JSON.stringify(other);

/** Each span is added to every window that holds it, so their number is bounded. */
export const MAX_OVERLAP = 60;

export const canSlide = (window: number, slide: number): boolean =>
  window % slide === 0 && window / slide <= MAX_OVERLAP;

export function activityConfig(settings: Settings, activity: string): ActivityConfig {
  // A busy host is no fault. Its figures have baselines, for explaining the faults of others.
  const usual = activity.startsWith('host.') && { sensitivity: 0 };
  const config = { ...settings, ...usual, ...settingsFor(activity, settings.activities) };
  // The configuration's checks see each entry alone, and a slide may meet another entry's window, or a flag's.
  return config.slide === undefined || canSlide(config.window, config.slide) ? config : { ...config, slide: undefined };
}

/** The fields that split any activity into series. */
export const labelsIn = (settings: Settings): string[] => [
  ...new Set([settings, ...Object.values(settings.activities)].flatMap(({ by = [] }) => by)),
];

export function detectorSettings(settings: Settings, activity: string): DetectorSettings {
  const { detector, train, deviations, sensitivity } = activityConfig(settings, activity);
  return { detector, train, deviations, sensitivity };
}

/** A flag outranks the configuration file, also what that says of single activities. */
export function withOverrides(settings: Settings, flags: Partial<ActivityConfig>): Settings {
  const given = Object.fromEntries(Object.entries(flags).filter(([, value]) => value !== undefined));
  const activities = Object.entries(settings.activities).map(
    ([pattern, own]) => [pattern, { ...own, ...given }] as const,
  );
  return { ...settings, ...given, activities: Object.fromEntries(activities) };
}
