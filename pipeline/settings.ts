import { DEFAULT_DETECTOR, type DetectorSettings } from '../detect/detector.js';
import { settingsFor } from '../events/patterns.js';
import { SECOND } from '../events/time.js';
import type { ActivitySettings } from '../summarize/event-reader.js';

export type ActivityConfig = ActivitySettings & DetectorSettings;

/** All that the engine's results depend on. It is journalled, so it must stay plain JSON. */
export interface Settings extends ActivityConfig {
  readonly lateness: number;
  readonly activities: Readonly<Record<string, Partial<ActivityConfig>>>;
}

export const DEFAULT_SETTINGS: Settings = {
  window: SECOND,
  by: [],
  lateness: 2 * SECOND,
  activities: {},
  ...DEFAULT_DETECTOR,
};

export function activityConfig(settings: Settings, activity: string): ActivityConfig {
  return { ...settings, ...settingsFor(activity, settings.activities) };
}

export function detectorSettings(settings: Settings, activity: string): DetectorSettings {
  const { detector, train, deviations } = activityConfig(settings, activity);
  return { detector, train, deviations };
}

/** A flag outranks the configuration file, also what that says of single activities. */
export function withOverrides(settings: Settings, flags: Partial<ActivityConfig>): Settings {
  const given = Object.fromEntries(Object.entries(flags).filter(([, value]) => value !== undefined));
  const activities = Object.entries(settings.activities).map(
    ([pattern, own]) => [pattern, { ...own, ...given }] as const,
  );
  return { ...settings, ...given, activities: Object.fromEntries(activities) };
}
