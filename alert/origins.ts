// Each thing that can be wrong, as an alert.
import { createHash } from 'node:crypto';
import type { Anomaly } from '../detect/anomaly.js';
import type { Finding } from '../detect/rules/finding.js';
import { describeFinding } from '../detect/rules/sentence.js';
import { describeAnomaly, describeBottleneck } from '../detect/sentence.js';
import type { StageBook } from '../detect/stage-book.js';
import type { SeriesInfo } from '../summarize/series.js';
import { OWN_RULES, type Alert } from './alert.js';

const MAX_PATH = 8;

/** Who is on a path is settled when an alert fires, as is the stage to blame for a rule's. */
const hasFired = (before: Alert | undefined): before is Alert => before?.state === 'firing';

function pathOf(series: SeriesInfo, book: StageBook): string[] {
  const hosts = new Set([...book.peersOf(series).values()].map(({ host }) => host));
  return [...hosts].filter((host) => host !== '' && host !== series.host).slice(-MAX_PATH);
}

export function alertOfAnomaly(anomaly: Anomaly, book: StageBook, before: Alert | undefined): Alert {
  const { id, series, kind, from, to, raisedAt, endedAt, observed, expected, bottleneck, open } = anomaly;
  const { activity, host, prog, labels } = series;
  return {
    ...{ id, activity, host, prog, labels, series, anomaly, kind, from, to, observed, expected, bottleneck },
    state: endedAt === undefined ? 'firing' : 'resolved',
    rule: OWN_RULES.anomaly,
    severity: 'warning',
    firedAt: raisedAt,
    resolvedAt: endedAt,
    message: describeAnomaly(anomaly),
    values: {},
    guid: open?.spans.at(0)?.guid,
    path: hasFired(before) ? before.path : pathOf(series, book),
  };
}

export function alertOfFinding(finding: Finding, book: StageBook, before: Alert | undefined): Alert {
  const { id, state, rule, subject, from, to, firedAt, endedAt, evidence } = finding;
  const [{ activity, host, prog, labels, series }, { values, observed, expected, guid }] = [subject, evidence];
  const { severity = 'warning', description, remind, detail } = rule;
  // A stage is to blame only for time that was lost.
  const isAboutTime = Object.keys(values).some((name) => /^(rate|throughput|duration)/.test(name));
  const isNew = series !== undefined && state === 'firing' && !hasFired(before);
  const bottleneck = isNew && isAboutTime ? book.bottleneck(series, from, to) : before?.bottleneck;
  return {
    ...{ id, state, activity, host, prog, labels, series, from, to, firedAt, values, observed, expected, guid },
    ...{ severity, description, remind, detail, bottleneck },
    rule: rule.name,
    kind: 'rule',
    resolvedAt: endedAt,
    message: `${describeFinding(finding)}${describeBottleneck(bottleneck)}`,
    path: isNew ? pathOf(series, book) : (before?.path ?? []),
  };
}

/** One about gridlog itself. */
export function ownAlert(rule: string, route: string, at: number, message: string): Alert {
  return {
    ...{ rule, message, activity: '', host: '', prog: '', values: {}, observed: null, expected: null, path: [] },
    id: createHash('sha256').update(`${rule} ${route} ${at}`).digest('hex').slice(0, 16),
    state: 'firing',
    kind: 'rule',
    severity: rule === OWN_RULES.test ? 'info' : 'critical',
    labels: [['route', route]],
    from: at,
    to: at,
    firedAt: at,
    resolvedAt: undefined,
  };
}
