// The views are the public face (docs/archive.md); the tables beneath may change with any migration.

const iso = (micros: string): string =>
  `strftime('%Y-%m-%dT%H:%M:%S', floor(${micros} / 1e6), 'unixepoch') || printf('.%06dZ', (${micros} % 1000000 + 1000000) % 1000000)`;

const SERIES_COLUMNS = 's.activity, s.host, s.prog, s.labels, s.id AS series_id';

const VERSION_1 = `
CREATE TABLE progress (position INTEGER NOT NULL);
INSERT INTO progress VALUES (0);
CREATE TABLE checkpoint (position INTEGER NOT NULL, state BLOB NOT NULL);
CREATE TABLE counters (name TEXT PRIMARY KEY, count INTEGER NOT NULL) WITHOUT ROWID;

CREATE TABLE event_types (
  id INTEGER PRIMARY KEY, event TEXT NOT NULL, level TEXT NOT NULL, host TEXT, prog TEXT, guid TEXT, constants TEXT NOT NULL
);
CREATE TABLE event_rows (type_id INTEGER NOT NULL, time INTEGER NOT NULL, fields TEXT NOT NULL);

CREATE TABLE series_rows (
  id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, activity TEXT NOT NULL, host TEXT, prog TEXT, labels TEXT NOT NULL,
  window_length INTEGER NOT NULL, unit TEXT NOT NULL,
  count INTEGER NOT NULL DEFAULT 0, errors INTEGER NOT NULL DEFAULT 0, unfinished INTEGER NOT NULL DEFAULT 0,
  unmatched_ends INTEGER NOT NULL DEFAULT 0, late INTEGER NOT NULL DEFAULT 0,
  value_sum NUMERIC NOT NULL DEFAULT 0, duration_sum NUMERIC NOT NULL DEFAULT 0,
  last_window INTEGER, metric TEXT, learned REAL NOT NULL DEFAULT 0
);
CREATE TABLE span_rows (
  series_id INTEGER NOT NULL, guid TEXT, end_time INTEGER NOT NULL, duration INTEGER NOT NULL, value NUMERIC,
  status NUMERIC NOT NULL, sampled INTEGER NOT NULL, fields TEXT
);
CREATE TABLE summary_rows (
  series_id INTEGER NOT NULL, start INTEGER NOT NULL,
  count INTEGER NOT NULL DEFAULT 0, errors INTEGER NOT NULL DEFAULT 0, unfinished INTEGER NOT NULL DEFAULT 0,
  unmatched_ends INTEGER NOT NULL DEFAULT 0, late INTEGER NOT NULL DEFAULT 0,
  duration_min INTEGER, duration_max INTEGER, duration_sum NUMERIC NOT NULL DEFAULT 0, duration_squares REAL NOT NULL DEFAULT 0,
  sketch TEXT NOT NULL DEFAULT '', p50 REAL, p95 REAL, p99 REAL,
  value_count INTEGER NOT NULL DEFAULT 0, value_min NUMERIC, value_max NUMERIC, value_sum NUMERIC NOT NULL DEFAULT 0,
  value_squares REAL NOT NULL DEFAULT 0,
  ratio_count INTEGER NOT NULL DEFAULT 0, ratio_sum REAL NOT NULL DEFAULT 0, ratio_value NUMERIC NOT NULL DEFAULT 0,
  ratio_duration NUMERIC NOT NULL DEFAULT 0,
  first_start INTEGER, last_end INTEGER, busy NUMERIC NOT NULL DEFAULT 0, open INTEGER, open_since INTEGER, open_at INTEGER,
  metric TEXT, expected REAL, low REAL, high REAL, flagged INTEGER, flagged_by TEXT,
  PRIMARY KEY (series_id, start)
) WITHOUT ROWID;
CREATE TABLE anomaly_rows (
  id TEXT PRIMARY KEY, series_id INTEGER NOT NULL, metric TEXT NOT NULL, detector TEXT NOT NULL,
  start INTEGER NOT NULL, finish INTEGER NOT NULL, raised_at INTEGER NOT NULL, ended_at INTEGER,
  observed REAL NOT NULL, expected REAL NOT NULL, agreed TEXT NOT NULL, message TEXT NOT NULL
);
CREATE INDEX anomalies_by_time ON anomaly_rows (raised_at);
CREATE INDEX anomalies_by_series ON anomaly_rows (series_id, finish);
CREATE TABLE alert_rows (
  id TEXT PRIMARY KEY, anomaly_id TEXT, series_id INTEGER, state TEXT NOT NULL, fired_at INTEGER NOT NULL,
  resolved_at INTEGER, message TEXT NOT NULL
);
CREATE TABLE outbox (
  id INTEGER PRIMARY KEY, route TEXT NOT NULL, key TEXT NOT NULL, body TEXT NOT NULL,
  state TEXT NOT NULL DEFAULT 'pending', UNIQUE (route, key)
);
CREATE INDEX outbox_pending ON outbox (route, id) WHERE state = 'pending';

CREATE VIEW events AS SELECT
  ${iso('e.time')} AS time, t.event, t.level, t.host,
  coalesce(t.prog, e.fields ->> 'prog') AS prog, coalesce(t.guid, e.fields ->> 'guid') AS guid,
  json_patch(t.constants, e.fields) AS fields, e.time AS time_us
FROM event_rows e JOIN event_types t ON t.id = e.type_id;

CREATE VIEW series AS SELECT
  ${SERIES_COLUMNS}, s.window_length / 1e6 AS window_seconds, s.unit, s.count, s.errors, s.unfinished, s.unmatched_ends, s.late,
  s.value_sum, s.duration_sum / 1e6 AS duration_sum, s.metric, s.learned, s.last_window AS last_window_us
FROM series_rows s;

CREATE VIEW spans AS SELECT
  ${SERIES_COLUMNS}, p.guid, ${iso('(p.end_time - p.duration)')} AS start_time, ${iso('p.end_time')} AS end_time,
  p.duration / 1e6 AS duration, p.value, p.value * 1e6 / nullif(p.duration, 0) AS rate, p.status, p.sampled,
  coalesce(p.fields, '{}') AS fields, p.end_time - p.duration AS start_us, p.end_time AS end_us
FROM span_rows p JOIN series_rows s ON s.id = p.series_id;

CREATE VIEW summaries AS SELECT
  ${SERIES_COLUMNS}, ${iso('w.start')} AS time, s.window_length / 1e6 AS window_seconds,
  w.count, w.errors, w.unfinished, w.unmatched_ends, w.late,
  w.duration_min / 1e6 AS duration_min, w.duration_max / 1e6 AS duration_max, w.duration_sum / 1e6 AS duration_sum,
  sqrt(w.duration_squares / nullif(w.count, 0)) / 1e6 AS duration_stddev,
  w.p50 / 1e6 AS duration_p50, w.p95 / 1e6 AS duration_p95, w.p99 / 1e6 AS duration_p99,
  w.value_count, w.value_min, w.value_max, w.value_sum, sqrt(w.value_squares / nullif(w.value_count, 0)) AS value_stddev,
  w.ratio_sum, w.ratio_value * 1e6 / nullif(w.ratio_duration, 0) AS rate,
  CASE WHEN w.value_count > 0 THEN w.value_sum * 1e6 / s.window_length END AS throughput,
  min(1.0, 1.0 * w.busy / s.window_length) AS busy_fraction, 1.0 * w.busy / s.window_length AS concurrency,
  ${iso('w.first_start')} AS first_start, ${iso('w.last_end')} AS last_end, (w.last_end - w.first_start) / 1e6 AS elapsed,
  w.open, (w.open_at - w.open_since) / 1e6 AS open_seconds,
  w.metric, w.expected, w.low, w.high, w.flagged, w.flagged_by, w.start AS time_us, w.first_start AS first_start_us
FROM summary_rows w JOIN series_rows s ON s.id = w.series_id;

CREATE VIEW anomalies AS SELECT
  a.id, ${SERIES_COLUMNS}, a.metric, a.detector, ${iso('a.start')} AS start_time, ${iso('a.finish')} AS end_time,
  ${iso('a.raised_at')} AS raised_at, a.ended_at IS NULL AS ongoing, a.observed, a.expected, a.agreed, a.message,
  a.start AS start_us, a.finish AS end_us, a.raised_at AS raised_us
FROM anomaly_rows a JOIN series_rows s ON s.id = a.series_id;

CREATE VIEW alerts AS SELECT
  a.id, a.state, ${SERIES_COLUMNS}, ${iso('a.fired_at')} AS fired_at, ${iso('a.resolved_at')} AS resolved_at,
  a.message, a.anomaly_id
FROM alert_rows a LEFT JOIN series_rows s ON s.id = a.series_id;
`;

/** Step n takes an archive from version n to n + 1. A released step never changes. */
export const MIGRATIONS: readonly string[] = [VERSION_1];
