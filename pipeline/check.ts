// Runs rules on logs, or on what the archive holds, and sends nothing.
import type { Selector } from '../archive/database.js';
import { readHistory, type Past } from '../archive/history.js';
import { parseFields, readSeries } from '../archive/stored.js';
import { namesActivity } from '../detect/rules/condition.js';
import type { Rule } from '../detect/rules/rule.js';
import type { Rules } from '../detect/rules/rules.js';
import { StageBook } from '../detect/stage-book.js';
import { eventExpiryNotes, expiryNotes, windowExpiryNotes } from '../diagnose/expiry.js';
import { activityOf } from '../events/model.js';
import { SECOND, windowStart } from '../events/time.js';
import { LogSet } from '../ingest/log-set.js';
import type { SeriesInfo } from '../summarize/series.js';
import { Alerting } from './alerting.js';
import { storedAnomalyAlerts } from './check-anomalies.js';
import { CheckCollector, inOrderOfFiring, MAX_ALERTS, type CheckReport } from './check-report.js';
import { Engine } from './engine.js';
import type { Job } from './job.js';
import { replay } from './replay.js';
import { activityConfig, type Settings } from './settings.js';

export async function checkFiles({ logs, settings, detectors }: Job): Promise<CheckReport> {
  const collector = new CheckCollector();
  const engine = new Engine(settings, { ...collector.output, window: () => {}, anomaly: () => {} }, detectors);
  const set = await LogSet.open(logs);
  for await (const record of replay(set.inputs)) engine.push(record);
  engine.push({ kind: 'drain' });
  return collector.report(settings.rules, (rule) => engine.coverageOf(rule), set.finish());
}

function give(rules: Rules, past: Past, since: number): void {
  if (past.kind === 'span') return rules.span(past.span);
  if (past.kind === 'window') {
    const { series, summary, start } = past.window;
    rules.hear(series.activity, series.host, series.prog, Math.max(start, summary.lastEnd));
    return rules.window(past.window);
  }
  const { event, host, prog, guid, fields, time } = past.event;
  if (rules.counted.has(event)) rules.mark(event, host ?? '', time, parseFields(fields).set('guid', guid ?? ''));
  if (time >= since) rules.hear(activityOf(event), host ?? '', prog ?? '', time);
}

/** `expected` is what the baselines expected then. */
export async function checkArchive(
  archive: Selector,
  settings: Settings,
  since: number,
  until: number,
): Promise<CheckReport> {
  const collector = new CheckCollector();
  const book = new StageBook(() => {});
  const alerting = new Alerting(book, collector.output);
  alerting.configure(settings);
  const { rules } = alerting;
  const all = [...(await readSeries(archive, (activity) => activityConfig(settings, activity).by))];
  const seriesFor = (isOfKind: (rule: Rule) => boolean): Map<number, SeriesInfo> => {
    const chosen = settings.rules.filter((rule) => !rule.all && isOfKind(rule));
    return new Map(all.filter(([, { activity }]) => chosen.some((rule) => namesActivity(rule, activity))));
  };
  const needsEvents = rules.counted.size > 0 || settings.rules.some(({ silent }) => silent !== undefined);
  // That a source was heard is read off its windows, for the events that make any.
  const summarized = new Set(all.map(([, { activity }]) => activity));
  const wantsEvent = (name: string): boolean =>
    rules.counted.has(name) || (!summarized.has(activityOf(name)) && rules.watch.events(name, name));
  const [windows, spans] = [seriesFor(({ per }) => per !== 'span'), seriesFor(({ per }) => per === 'span')];

  let now = -Infinity;
  for await (const some of readHistory(archive, {
    since,
    until,
    lateness: settings.lateness,
    windows,
    spans,
    wantsEvent: needsEvents ? wantsEvent : undefined,
  })) {
    for (const past of some) {
      if (past.time >= now + SECOND) {
        // A tick first closes the windows that are due, and those are only given after it here.
        alerting.setTime(windowStart(past.time - 1, SECOND));
        alerting.tick();
        alerting.setTime((now = windowStart(past.time, SECOND)));
      }
      give(rules, past, since);
    }
  }
  alerting.drain();
  const [report, range] = [collector.report(settings.rules, (rule) => rules.coverageOf(rule)), { since, until }];
  const detected = await storedAnomalyAlerts(archive, new Map(all), book, { ...range, limit: MAX_ALERTS });
  return {
    ...report,
    alerts: inOrderOfFiring([...detected, ...report.alerts]),
    notes: [
      ...report.notes,
      ...(windows.size > 0 ? await windowExpiryNotes(archive, range) : []),
      ...(spans.size > 0 ? await expiryNotes(archive, range) : []),
      ...(await eventExpiryNotes(archive, rules.counted, range)),
    ],
  };
}
