import { anomalyJson, type Anomaly } from '../detect/anomaly.js';
import type { Bottleneck } from '../detect/bottleneck.js';
import type { Evidence } from '../detect/rules/finding.js';
import { SEVERITIES, type Severity } from '../detect/rules/rule.js';
import { labelOf, namingTerms, type Named } from '../detect/rules/window-scope.js';
import { ANY } from '../events/expression/quantity.js';
import { figure, flag, word, type Scope } from '../events/expression/terms.js';
import { formatTime, parseTime } from '../events/time.js';
import type { SeriesInfo } from '../summarize/series.js';

export const ALERT_STATES = ['pending', 'firing', 'resolved'] as const;

/** The names that stand for a rule's where an alert comes from none. */
export const OWN_RULES = { anomaly: 'anomaly', route: 'route-failing', test: 'test' } as const;

export interface Acknowledgement {
  readonly at: number;
  readonly by?: string;
  readonly comment?: string;
}

/** One thing that is wrong, as it stands at some moment. */
export interface Alert extends Named, Pick<Evidence, 'values' | 'observed' | 'expected'> {
  readonly id: string;
  /** `dropped` is the end of one that was pending and never fired. Nobody hears of it. */
  readonly state: (typeof ALERT_STATES)[number] | 'dropped';
  readonly rule: string;
  /** An anomaly's kind, or else `rule`. */
  readonly kind: string;
  readonly severity: Severity;
  readonly from: number;
  readonly to: number;
  readonly firedAt: number | undefined;
  readonly resolvedAt: number | undefined;
  readonly message: string;
  readonly description?: string;
  readonly guid?: string;
  readonly bottleneck?: Bottleneck;
  readonly series?: SeriesInfo;
  readonly anomaly?: Anomaly;
  /** The other hosts of the transfers that it concerns. */
  readonly path: readonly string[];
  readonly remind?: number;
  /** For how long its source is to log in full. */
  readonly detail?: number;
  readonly acknowledged?: Acknowledgement;
  readonly silenced?: boolean;
  /** Once it has been explained: what stood out most, which its message ends with, and the message without that. */
  readonly explained?: { readonly finding: string; readonly message: string };
}

/** Whether the archive may have something to say of it. */
export const isExplainable = ({ series }: Alert): boolean => series?.kind === 'span';

export function withFinding(alert: Alert, finding: string | undefined): Alert {
  if (finding === undefined) return alert;
  const { message } = alert.explained ?? alert;
  return { ...alert, explained: { finding, message }, message: `${message} ${finding}`.trimEnd() };
}

/** The form in which routes, the API and the commands give an alert. One from a detector has its anomaly's fields too. */
export interface AlertJson {
  id: string;
  state: Alert['state'];
  rule: string;
  kind: string;
  severity: Severity;
  activity: string | null;
  host: string | null;
  prog: string | null;
  labels: Record<string, string>;
  guid: string | null;
  from: string;
  to: string;
  firedAt: string | null;
  resolvedAt: string | null;
  observed: number | null;
  expected: number | null;
  values: Evidence['values'];
  bottleneck: Bottleneck | null;
  message: string;
  description: string | null;
  acknowledged: { at: string; by: string | null; comment: string | null } | null;
  silenced: boolean;
}

const timeOrNull = (time: number | undefined): string | null => (time === undefined ? null : formatTime(time));

export function alertJson(alert: Alert): AlertJson {
  const { id, state, rule, kind, severity, observed, expected, values, message, anomaly, acknowledged } = alert;
  const own = {
    id,
    state,
    rule,
    kind,
    severity,
    activity: alert.activity || null,
    host: alert.host || null,
    prog: alert.prog || null,
    labels: Object.fromEntries(alert.labels),
    guid: alert.guid || null,
    from: formatTime(alert.from),
    to: formatTime(alert.to),
    firedAt: timeOrNull(alert.firedAt),
    resolvedAt: timeOrNull(alert.resolvedAt),
    observed,
    expected,
    values,
    bottleneck: alert.bottleneck ?? null,
    message,
    description: alert.description ?? null,
    acknowledged: acknowledged
      ? { at: formatTime(acknowledged.at), by: acknowledged.by ?? null, comment: acknowledged.comment ?? null }
      : null,
    silenced: alert.silenced ?? false,
  };
  return anomaly ? { ...own, ...anomalyJson(anomaly), ...own } : own;
}

/** All that a filter can see of an alert. */
export type AlertFacts = Named &
  Pick<
    Alert,
    | 'id'
    | 'state'
    | 'rule'
    | 'kind'
    | 'severity'
    | 'message'
    | 'observed'
    | 'expected'
    | 'guid'
    | 'bottleneck'
    | 'from'
    | 'firedAt'
    | 'silenced'
  > & {
    readonly acknowledged?: unknown;
  };

/** `labels` are the names that alerts may have beside the usual ones. Without them, any name is taken for one. */
export function alertScope(labels?: readonly string[]): Scope<AlertFacts> {
  return {
    names: {
      ...namingTerms((alert: AlertFacts) => alert, labels),
      id: word((alert) => alert.id),
      state: word((alert) => alert.state, ALERT_STATES),
      rule: word((alert) => alert.rule),
      kind: word((alert) => alert.kind),
      severity: word((alert) => alert.severity, SEVERITIES),
      guid: word((alert) => alert.guid),
      bottleneck: word((alert) => alert.bottleneck?.stage),
      message: word((alert) => alert.message),
      observed: figure(ANY, (alert) => alert.observed ?? NaN),
      expected: figure(ANY, (alert) => alert.expected ?? NaN),
      acknowledged: flag((alert) => Boolean(alert.acknowledged)),
      silenced: flag((alert) => alert.silenced === true),
    },
    field: labels ? undefined : labelOf,
    time: (alert) => alert.firedAt ?? alert.from,
  };
}

export function factsOf(json: AlertJson): AlertFacts {
  return {
    ...json,
    activity: json.activity ?? '',
    host: json.host ?? '',
    prog: json.prog ?? '',
    labels: Object.entries(json.labels),
    guid: json.guid ?? undefined,
    bottleneck: json.bottleneck ?? undefined,
    from: parseTime(json.from),
    firedAt: json.firedAt === null ? undefined : parseTime(json.firedAt),
  };
}
