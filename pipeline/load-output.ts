import type { Load } from '../archive/load.js';
import { isTiling } from '../summarize/series.js';
import type { EngineOutput } from './engine.js';

/** What imports are known by in the archive, beside the ids of journals. */
export const IMPORT_SOURCE = 'import';

/** Puts all that the engine gives, but alerts, into the load that is being gathered. */
export function outputInto(load: () => Load): EngineOutput {
  return {
    events: (rows, kept) => load().addEvents(rows, kept),
    span: (span) => load().spans.push(span),
    unfinished: (key, span) => load().unfinished.set(key, span),
    stage: (totals) => load().stages.push(totals),
    baseline: (series, standing) => load().baselines.push({ series, standing, after: load().windows.length }),
    reading: (reading) => load().readings.push(reading),
    busy: (busy) => load().busy.push(busy),
    rollup: (series, start, summary) => load().minutes.push({ series, start, summary }),
    outline: (series, start, outline) => load().outlines.push({ series, start, outline }),
    window(window) {
      load().windows.push(window);
      if (window.timing === 'late' && isTiling(window.series, window.start))
        load().count('lateSpans', window.summary.count);
    },
    oddity: (kind, count) => load().count(kind, count),
    anomaly: (anomaly) => load().anomalies.set(anomaly.id, anomaly),
  };
}

export function withAlertsInto(load: () => Load): EngineOutput {
  return {
    ...outputInto(load),
    alert: (change) => load().addAlert(change),
    notification: (notification) => load().notifications.push(notification),
    silence: (silence) => load().silences.set(silence.id, silence),
  };
}

/** Larger loads are no quicker to store, and cost memory and garbage collection. */
export const EVENTS_A_COMMIT = 20_000;

/** For a load from files: as far as anyone looking at the archive is concerned, an anomaly ends where the log does. */
export function endAnomalies(load: Load): Load {
  for (const [id, anomaly] of load.anomalies)
    if (anomaly.endedAt === undefined) load.anomalies.set(id, { ...anomaly, endedAt: anomaly.to, isCutOff: true });
  return load;
}
