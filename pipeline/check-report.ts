// What `check` finds, gathered from the engine's output.
import { alertJson, type Alert, type AlertJson } from '../alert/alert.js';
import { isBuiltin } from '../detect/rules/builtin.js';
import type { Evidence, Finding, Subject } from '../detect/rules/finding.js';
import { partsAmong, type Rule } from '../detect/rules/rule.js';
import { describeSubject } from '../detect/rules/sentence.js';
import type { Coverage } from '../detect/rules/tally.js';
import { plural } from '../events/text.js';
import { formatTime } from '../events/time.js';
import type { InputReport } from '../ingest/input-report.js';
import type { AlertingOutput } from './alerting.js';
import { describeCounters } from './counters.js';

/** For each rule. The rest are counted. */
const MAX_LISTED = 10_000;
export const MAX_ALERTS = 100_000;

export interface Offender {
  from: string;
  to: string;
  activity: string | null;
  host: string | null;
  prog: string | null;
  labels: Record<string, string>;
  guid: string | null;
  /** The windows or spans that it stands for. */
  count: number;
  values: Evidence['values'];
  message: string;
}

export interface RuleResult {
  name: string;
  result: 'pass' | 'fail' | 'no data';
  /** Whether this result fails the check. */
  counts: boolean;
  judged: number;
  /** Why there was no data, or what a rule that passed could not judge. */
  note: string | null;
  offenderCount: number;
  offenders: Offender[];
}

export interface CheckReport {
  inputs: readonly InputReport[];
  rules: RuleResult[];
  /** Those that a server would have fired, in that order. */
  alerts: AlertJson[];
  notes: string[];
}

/** Where each span that offends fires the rule, each is listed. Elsewhere an offender is an episode. */
const listsSpans = (rule: Rule): boolean => rule.per === 'span' && !rule.for && !rule.atLeast;

function offenderOf(
  subject: Subject,
  from: number,
  to: number,
  count: number,
  { values, text, guid }: Evidence,
): Offender {
  const { activity, host, prog, labels } = subject;
  return {
    ...{
      from: formatTime(from),
      to: formatTime(to),
      activity: activity || null,
      host: host || null,
      prog: prog || null,
    },
    ...{ labels: Object.fromEntries(labels), guid: guid || null, count, values },
    message: [describeSubject(subject), text].filter(Boolean).join(': '),
  };
}

function noteOn(rule: Rule, coverage: Coverage | undefined): string {
  if (!coverage) return 'a rule that it names had no data';
  const { unknown, small, missing } = coverage;
  const what = rule.per === 'span' ? 'span' : rule.silent === undefined ? 'window' : 'event';
  if (unknown > 0) {
    const hint = missing.includes('expected')
      ? '; a series has no baseline until it has been learned, and only a gauge has one of its values'
      : '';
    return `${missing.join(' and ') || 'the condition'} had no value in any of ${plural(unknown, what)}${hint}`;
  }
  if (small > 0) return `none of ${plural(small, 'window')} reached minCount`;
  const wanted = [rule.activity && `of ${rule.activity.join(' or ')}`, rule.where && `where ${rule.where}`].filter(
    Boolean,
  );
  return [`there was no ${what}`, ...wanted].join(' ');
}

/** `a and b` is judged wherever `a` is false, so a misspelt `b` would otherwise pass with no word. */
function doubtOn(coverage: Coverage | undefined): string | null {
  const { unknown = 0, missing = [], samples = 0 } = coverage ?? {};
  const names = missing.filter((name) => name !== 'expected');
  const doubts = [
    names.length > 0 && `could not tell ${plural(unknown, 'time')}, when ${names.join(' and ')} had no value`,
    samples > 0 && `saw ${plural(samples, 'sampled span')}, and not the rest; log in full mode to have each judged`,
  ];
  return doubts.filter(Boolean).join('; ') || null;
}

export const inOrderOfFiring = (alerts: readonly AlertJson[]): AlertJson[] =>
  alerts.toSorted(({ firedAt: a }, { firedAt: b }) => ((a ?? '') < (b ?? '') ? -1 : Number(a !== b)));

export class CheckCollector {
  private readonly offenders = new Map<string, { listed: Map<unknown, Offender>; count: number }>();
  private readonly alerts = new Map<string, Alert>();
  private readonly lasting = new Map<string, Evidence>();
  private readonly oddities = new Map<string, number>();

  readonly output = {
    alert: ({ alert }) => {
      if (alert.firedAt !== undefined && (this.alerts.size < MAX_ALERTS || this.alerts.has(alert.id)))
        this.alerts.set(alert.id, alert);
    },
    finding: (finding) => this.noteFinding(finding),
    offence: ({ rule, span, evidence }) => {
      if (listsSpans(rule)) this.add(rule, span, offenderOf(span.series, span.start, span.end, 1, evidence));
    },
    oddity: (kind: string, count) => void this.oddities.set(kind, (this.oddities.get(kind) ?? 0) + count),
  } satisfies AlertingOutput;

  report(
    rules: readonly Rule[],
    coverageOf: (rule: string) => Coverage | undefined,
    inputs: readonly InputReport[] = [],
  ): CheckReport {
    const parts = partsAmong(rules);
    const results = rules.map((rule): RuleResult => {
      const { name, all } = rule;
      const { listed, count } = this.offenders.get(name) ?? { listed: [], count: 0 };
      const judged = Math.min(...(all ?? [name]).map((one) => coverageOf(one)?.judged ?? 0));
      const result = count > 0 ? 'fail' : judged > 0 ? 'pass' : 'no data';
      return {
        ...{ name, result, judged },
        // The pack is for any log, so most of it may have nothing to say of one.
        counts: result !== 'pass' && !parts.has(name) && !(result === 'no data' && isBuiltin(rule)),
        note: result === 'no data' ? noteOn(rule, coverageOf(name)) : doubtOn(coverageOf(name)),
        offenderCount: count,
        offenders: [...listed.values()].sort((a, b) => (a.from < b.from ? -1 : Number(a.from > b.from))),
      };
    });
    const alerts = inOrderOfFiring([...this.alerts.values()].map(alertJson));
    return { inputs, rules: results, alerts, notes: describeCounters(this.oddities) };
  }

  /** An episode is shown with the values at which it fired. */
  private noteFinding({ id, rule, subject, state, from, to, offences, firedAt, evidence }: Finding): void {
    if (firedAt === undefined || listsSpans(rule)) return;
    const first = this.lasting.get(id);
    if (state === 'firing') this.lasting.set(id, first ?? evidence);
    else this.lasting.delete(id);
    this.add(rule, id, offenderOf(subject, from, to, offences, first ?? evidence), !first);
  }

  private add({ name }: Rule, key: unknown, offender: Offender, isNew = true): void {
    const entry = this.offenders.get(name) ?? { listed: new Map<unknown, Offender>(), count: 0 };
    this.offenders.set(name, entry);
    entry.count += Number(isNew);
    if (entry.listed.size < MAX_LISTED || entry.listed.has(key)) entry.listed.set(key, offender);
  }
}
