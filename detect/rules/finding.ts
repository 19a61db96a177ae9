import { createHash } from 'node:crypto';
import type { SeriesInfo } from '../../summarize/series.js';
import type { Rule } from './rule.js';
import type { Named } from './window-scope.js';

/** What a rule saw in one window or span. */
export interface Evidence {
  readonly values: Readonly<Record<string, number | string | boolean | null>>;
  /** The same, for a person. */
  readonly text: string;
  readonly observed: number | null;
  readonly expected: number | null;
  readonly guid?: string;
}

export interface Subject extends Named {
  readonly key: string;
  /** Set if it is one whole series. */
  readonly series?: SeriesInfo;
}

/** One episode of one rule on one subject, as it stands at some moment. All times are event times. */
export interface Finding {
  readonly id: string;
  readonly rule: Rule;
  readonly subject: Subject;
  /** `dropped` is the end of one that was pending and never fired. */
  readonly state: 'pending' | 'firing' | 'resolved' | 'dropped';
  readonly from: number;
  readonly to: number;
  /** How many windows or spans offended. */
  readonly offences: number;
  readonly firedAt: number | undefined;
  readonly endedAt: number | undefined;
  /** Why it ended, if not by getting better. */
  readonly ending?: 'stale' | 'changed';
  readonly evidence: Evidence;
}

/** The same events give the same id, in any run. */
export const findingId = ({ name }: Rule, { key }: Subject, time: number): string =>
  createHash('sha256')
    .update(JSON.stringify([name, key, time]))
    .digest('hex')
    .slice(0, 16);

export const subjectOf = (series: SeriesInfo): Subject => {
  const { key, activity, host, prog, labels } = series;
  return { key, activity, host, prog, labels, series };
};

/** What is left of a name when only `by` tells things apart. */
export function groupOf(
  activity: string,
  by: readonly string[],
  valueOf: (name: string) => string | undefined,
): Subject {
  const [host, prog] = ['host', 'prog'].map((name) => (by.includes(name) && valueOf(name)) || '');
  const labels = by
    .filter((name) => name !== 'host' && name !== 'prog')
    .map((name): [string, string] => [name, valueOf(name) ?? ''])
    .filter(([, value]) => value !== '');
  return { key: JSON.stringify([activity, host, prog, labels]), activity, host, prog, labels };
}

/** Ends a finding, as it would end by itself. */
export const ended = (finding: Finding, endedAt: number, ending?: Finding['ending']): Finding => ({
  ...finding,
  state: finding.state === 'pending' ? 'dropped' : 'resolved',
  endedAt: Math.max(endedAt, finding.firedAt ?? endedAt),
  ending,
});
