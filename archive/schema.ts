// The views are the public face (docs/archive.md); the tables beneath may change with any migration.
import { InputError } from '../events/errors.js';

/** The words in which the two databases differ. */
export interface Dialect {
  /** A key that counts up. Retention takes it for the order of arrival. */
  readonly id: string;
  /** The same, and also in the order of commits when several connections write. A tail goes by it. */
  readonly strictId: string;
  readonly real: string;
  readonly json: string;
  readonly blob: string;
  readonly least: string;
  /** A kind of index that takes text of any length. */
  readonly usingAnyLength: string;
  /** A moment, from microseconds. */
  readonly time: (micros: string) => string;
  /** The table `r` of the `key` and `value` of each member of a JSON object, given as text. */
  readonly members: (object: string) => string;
  /** One JSON object laid over another. */
  readonly merged: (under: string, over: string) => string;
  /** Statements that only this database needs in version 1. */
  readonly extras: string;
}

const SERIES_COLUMNS = 's.activity, s.host, s.prog, s.labels, s.id AS series_id';
// A bare 1e6 is a slow decimal to PostgreSQL.
const MILLION = 'CAST(1e6 AS DOUBLE PRECISION)';

const summaryTable = (name: string, key: string, more: string, { id, real }: Dialect): string => `
CREATE TABLE ${name} (
  id ${id}, stored BIGINT NOT NULL, series_id BIGINT NOT NULL, start BIGINT NOT NULL,
  count BIGINT NOT NULL, errors BIGINT NOT NULL, unfinished BIGINT NOT NULL, unmatched_ends BIGINT NOT NULL,
  duration_min ${real}, duration_max ${real}, duration_sum ${real} NOT NULL, duration_squares ${real} NOT NULL,
  p50 ${real}, p95 ${real}, p99 ${real},
  value_count BIGINT NOT NULL, value_min ${real}, value_max ${real}, value_sum ${real} NOT NULL, value_squares ${real} NOT NULL,
  ratio_count BIGINT NOT NULL, ratio_sum ${real} NOT NULL, ratio_value ${real} NOT NULL, ratio_duration ${real} NOT NULL,
  first_start BIGINT, last_end BIGINT, busy ${real} NOT NULL, gaps BIGINT NOT NULL, open BIGINT, open_since ${real}, open_at BIGINT,
  sketch TEXT NOT NULL,
  expected ${real}, low ${real}, high ${real}, ${more}
);
CREATE UNIQUE INDEX ${name}_key ON ${name} (${key});`;

const figures = (length: string, { time, least }: Dialect): string => `
  ${SERIES_COLUMNS}, s.kind, ${time('w.start')} AS time, ${length} / ${MILLION} AS window_seconds,
  w.count, w.errors, w.unfinished, w.unmatched_ends,
  w.duration_min / ${MILLION} AS duration_min, w.duration_max / ${MILLION} AS duration_max,
  w.duration_sum / ${MILLION} AS duration_sum, sqrt(1.0 * w.duration_squares / nullif(w.count, 0)) / ${MILLION} AS duration_stddev,
  w.p50 / ${MILLION} AS duration_p50, w.p95 / ${MILLION} AS duration_p95, w.p99 / ${MILLION} AS duration_p99,
  w.value_count, w.value_min, w.value_max, w.value_sum, sqrt(1.0 * w.value_squares / nullif(w.value_count, 0)) AS value_stddev,
  w.ratio_sum, w.ratio_value * ${MILLION} / nullif(w.ratio_duration, 0) AS rate,
  CASE WHEN w.ratio_duration > 0 THEN w.ratio_value END AS rate_value, nullif(w.ratio_duration, 0) / ${MILLION} AS rate_seconds,
  w.busy / ${MILLION} AS busy_seconds,
  CASE WHEN w.value_count > 0 AND s.kind = 'span' THEN w.value_sum * ${MILLION} / ${length} END AS throughput,
  ${least}(1.0, 1.0 * w.busy / ${length}) AS busy_fraction, 1.0 * w.busy / ${length} AS concurrency,
  ${time('w.first_start')} AS first_start, ${time('w.last_end')} AS last_end, (w.last_end - w.first_start) / ${MILLION} AS elapsed,
  w.open, (w.open_at - w.open_since) / ${MILLION} AS open_seconds, w.gaps, w.start AS time_us, w.first_start AS first_start_us`;

// Busy time that was taken back can leave a row with nothing in it.
const HOLDS_SOMETHING =
  '(w.count > 0 OR w.busy > 0 OR w.value_count > 0 OR w.unfinished > 0 OR w.unmatched_ends > 0 OR w.gaps > 0 OR w.open > 0)';

const JUDGED = `CASE w.metric WHEN 'rate' THEN w.ratio_value * ${MILLION} / nullif(w.ratio_duration, 0)
  WHEN 'duration' THEN w.duration_sum / ${MILLION} / nullif(w.count, 0) WHEN 'level' THEN 1.0 * w.value_sum / nullif(w.value_count, 0) END`;

const allWindows = (dialect: Dialect): string => `SELECT ${figures('s.window_length', dialect)},
  w.late, w.metric, ${JUDGED} AS judged, w.expected, w.low, w.high, w.flagged = 1 AS flagged, w.flagged_by
FROM summary_rows w JOIN series_rows s ON s.id = w.series_id`;

const windows = (dialect: Dialect): string => `${allWindows(dialect)} WHERE ${HOLDS_SOMETHING}`;

/** Members are named as in a chunk, and are the ids of series. */
const windowLog = (name: string, { strictId }: Dialect): string => `
CREATE TABLE ${name} (
  id ${strictId}, stored BIGINT NOT NULL, first_time BIGINT NOT NULL, last_time BIGINT NOT NULL, count BIGINT NOT NULL, members TEXT NOT NULL
);`;

const rollups = (table: string, length: number, dialect: Dialect): string =>
  `SELECT ${figures(String(length), dialect)}, w.lowest, w.highest, w.expected, w.low, w.high
FROM ${table} w JOIN series_rows s ON s.id = w.series_id WHERE ${HOLDS_SOMETHING}`;

const MEMBER_TIME = '(c.first_time + CAST(r.key AS BIGINT))';

const chunkTable = (name: string, { strictId, json }: Dialect): string => `
CREATE TABLE ${name} (
  id ${strictId}, stored BIGINT NOT NULL, first_time BIGINT NOT NULL, last_time BIGINT NOT NULL, count BIGINT NOT NULL,
  event TEXT NOT NULL, level TEXT NOT NULL, host TEXT, prog TEXT, guid TEXT, constants ${json} NOT NULL, members TEXT NOT NULL
);`;

const eventsIn = (table: string, { time, members, merged }: Dialect, more = ''): string => `SELECT
  ${time(MEMBER_TIME)} AS time, c.event, c.level, c.host, c.prog, c.guid, ${merged('c.constants', 'r.value')} AS fields,
  ${MEMBER_TIME} AS time_us${more}
FROM ${table} c, ${members('c.members')}`;

function version1(dialect: Dialect): string {
  const { id, strictId, real, json, blob, time, members, extras } = dialect;
  return `
CREATE TABLE progress (source TEXT PRIMARY KEY, position BIGINT NOT NULL, segment BIGINT, checkpoint_position BIGINT, checkpoint_at BIGINT);
CREATE TABLE checkpoint_parts (source TEXT NOT NULL, part BIGINT NOT NULL, state ${blob} NOT NULL);
CREATE TABLE counters (name TEXT PRIMARY KEY, count BIGINT NOT NULL);
CREATE TABLE imported_runs (origin TEXT NOT NULL, first BIGINT NOT NULL, count BIGINT NOT NULL, cut BIGINT NOT NULL, marks ${blob} NOT NULL);
CREATE INDEX imported_runs_origin ON imported_runs (origin);

-- A row holds up to 64 KiB of events that share their constants. Its members are named by their time after first_time.
${chunkTable('event_chunks', dialect)}
-- Those from around an alert move here when their time is up.
${chunkTable('held_chunks', dialect)}

CREATE TABLE event_names (
  digest TEXT PRIMARY KEY, stored BIGINT NOT NULL, event TEXT NOT NULL, host TEXT, prog TEXT,
  count BIGINT NOT NULL, first_time BIGINT NOT NULL, last_time BIGINT NOT NULL
);
CREATE TABLE event_fields (
  digest TEXT PRIMARY KEY, stored BIGINT NOT NULL, event TEXT NOT NULL, activity TEXT NOT NULL, role TEXT NOT NULL, name TEXT NOT NULL, type TEXT NOT NULL
);

CREATE TABLE series_rows (
  id ${id}, digest TEXT NOT NULL UNIQUE, activity TEXT NOT NULL, host TEXT, prog TEXT, labels ${json} NOT NULL,
  window_length BIGINT NOT NULL, step BIGINT NOT NULL, kind TEXT NOT NULL, unit TEXT NOT NULL,
  count BIGINT NOT NULL DEFAULT 0, errors BIGINT NOT NULL DEFAULT 0, unfinished BIGINT NOT NULL DEFAULT 0,
  unmatched_ends BIGINT NOT NULL DEFAULT 0, late BIGINT NOT NULL DEFAULT 0,
  value_sum ${real} NOT NULL DEFAULT 0, duration_sum ${real} NOT NULL DEFAULT 0,
  last_window BIGINT, metric TEXT, learned ${real} NOT NULL DEFAULT 0, pinned BIGINT NOT NULL DEFAULT 0
);

CREATE TABLE span_rows (
  id ${id}, stored BIGINT NOT NULL, series_id BIGINT NOT NULL, end_time BIGINT NOT NULL, duration BIGINT NOT NULL,
  value ${real}, status ${real} NOT NULL, sampled BIGINT NOT NULL, guid TEXT, fields ${json}
);

-- A row goes again when its end comes.
CREATE TABLE unfinished_rows (
  id ${id}, key TEXT NOT NULL UNIQUE, stored BIGINT NOT NULL, activity TEXT NOT NULL, host TEXT, prog TEXT, guid TEXT,
  start BIGINT NOT NULL, given_up_at BIGINT, fields ${json} NOT NULL
);

-- Deltas: a long transfer has several rows for each of its stages.
CREATE TABLE stage_rows (
  id ${id}, stored BIGINT NOT NULL, series_id BIGINT NOT NULL, guid TEXT NOT NULL, count BIGINT NOT NULL, errors BIGINT NOT NULL,
  value ${real} NOT NULL, duration ${real} NOT NULL, first_start BIGINT NOT NULL, last_end BIGINT NOT NULL
);
CREATE INDEX stage_rows_guid ON stage_rows ${dialect.usingAnyLength} (guid);

-- Which times the rows in a run of ids hold, for the tables above. An index on each row would slow loading.
CREATE TABLE id_ranges (
  name TEXT NOT NULL, block BIGINT NOT NULL, first_id BIGINT NOT NULL, last_id BIGINT NOT NULL,
  first_time BIGINT NOT NULL, last_time BIGINT NOT NULL, PRIMARY KEY (name, block)
);

CREATE TABLE reading_rows (
  id ${id}, stored BIGINT NOT NULL, series_id BIGINT NOT NULL, time BIGINT NOT NULL, value ${real} NOT NULL,
  increase ${real}, prior_time BIGINT, prior_value ${real}, gap TEXT, guid TEXT, fields ${json}
);
CREATE INDEX reading_rows_key ON reading_rows (series_id, time);

-- Windows are keyed by time first, so that a second's rows of all series land on a few pages and not on one each.
${summaryTable('summary_rows', 'start, series_id', `late BIGINT NOT NULL, metric TEXT, scale ${real}, flagged BIGINT, flagged_by TEXT`, dialect)}
${['minute_rows', 'hour_rows', 'day_rows'].map((name) => summaryTable(name, 'series_id, start', `lowest ${real}, highest ${real}`, dialect)).join('')}
-- The windows in the order in which they closed, for tails and the export.
${windowLog('closed_rows', dialect)}
-- Every other change to a window, and the latest to each anomaly and each alert that has fired, for the export.
${windowLog('revised_rows', dialect)}
${['changed_anomalies', 'changed_alerts'].map((name) => `CREATE TABLE ${name} (id ${strictId}, stored BIGINT NOT NULL, count BIGINT NOT NULL DEFAULT 1, finding TEXT NOT NULL UNIQUE);`).join('\n')}
-- How far each of those four has been exported, and where it ended when the export began.
CREATE TABLE export_cursors (log TEXT PRIMARY KEY, target TEXT NOT NULL, position BIGINT NOT NULL, began_at BIGINT NOT NULL);

CREATE TABLE anomaly_rows (
  id TEXT PRIMARY KEY, stored BIGINT NOT NULL, series_id BIGINT NOT NULL, metric TEXT NOT NULL, detector TEXT NOT NULL,
  start BIGINT NOT NULL, finish BIGINT NOT NULL, raised_at BIGINT NOT NULL, ended_at BIGINT,
  observed ${real} NOT NULL, expected ${real} NOT NULL, agreed TEXT NOT NULL, message TEXT NOT NULL,
  kind TEXT NOT NULL, bottleneck TEXT, shares ${json} NOT NULL, related ${json} NOT NULL, spans ${json} NOT NULL
);
CREATE INDEX anomalies_by_time ON anomaly_rows (raised_at);
CREATE INDEX anomalies_by_series ON anomaly_rows (series_id, finish);
CREATE INDEX anomalies_ongoing ON anomaly_rows (series_id) WHERE ended_at IS NULL;

CREATE TABLE alert_rows (
  id TEXT PRIMARY KEY, stored BIGINT NOT NULL, anomaly_id TEXT, series_id BIGINT, state TEXT NOT NULL, rule TEXT NOT NULL,
  kind TEXT NOT NULL, severity TEXT NOT NULL, activity TEXT, host TEXT, prog TEXT, labels ${json} NOT NULL,
  start BIGINT NOT NULL, fired_at BIGINT, resolved_at BIGINT, acknowledged_at BIGINT, silenced BIGINT NOT NULL,
  observed ${real}, expected ${real}, message TEXT NOT NULL, body TEXT NOT NULL, hold_from BIGINT, hold_to BIGINT
);
CREATE INDEX alerts_by_time ON alert_rows (start, id);
CREATE INDEX alerts_by_hold ON alert_rows (hold_to);
CREATE INDEX alerts_open ON alert_rows (start, id) WHERE state <> 'resolved';
CREATE TABLE alert_changes (id ${strictId}, stored BIGINT NOT NULL, last_time BIGINT NOT NULL, body TEXT NOT NULL);
CREATE TABLE silence_rows (
  id TEXT PRIMARY KEY, stored BIGINT NOT NULL, filter TEXT NOT NULL, start BIGINT NOT NULL, finish BIGINT NOT NULL, author TEXT, comment TEXT
);
-- A row is standing while it is the last that was delivered of an incident that goes on. A fallback's have an origin.
CREATE TABLE outbox (
  id ${strictId}, stored BIGINT NOT NULL, route TEXT NOT NULL, key TEXT NOT NULL, incident TEXT NOT NULL, is_open BIGINT NOT NULL,
  body TEXT NOT NULL, origin TEXT, state TEXT NOT NULL DEFAULT 'pending', UNIQUE (route, key)
);
CREATE INDEX outbox_pending ON outbox (route, id) WHERE state = 'pending';
CREATE INDEX outbox_standing ON outbox (route, id) WHERE state = 'standing';
CREATE INDEX outbox_incident ON outbox (route, incident);
CREATE TABLE route_rows (id TEXT PRIMARY KEY, name TEXT NOT NULL);

CREATE VIEW chunk_events AS ${eventsIn('event_chunks', dialect, ', c.id AS part')};
CREATE VIEW held_events AS ${eventsIn('held_chunks', dialect, ', c.id AS part')};
CREATE VIEW closed_windows AS SELECT c.id AS part, w.* FROM closed_rows c CROSS JOIN ${members('c.members')} CROSS JOIN summary_rows w
WHERE w.start = ${MEMBER_TIME} AND w.series_id = CAST(CAST(r.value AS TEXT) AS BIGINT);

CREATE VIEW events AS ${eventsIn('held_chunks', dialect)} UNION ALL ${eventsIn('event_chunks', dialect)};

CREATE VIEW series AS SELECT
  ${SERIES_COLUMNS}, s.kind, s.window_length / ${MILLION} AS window_seconds, s.step / ${MILLION} AS step_seconds, s.unit,
  s.count, s.errors, s.unfinished, s.unmatched_ends, s.late, s.value_sum, s.duration_sum / ${MILLION} AS duration_sum,
  s.metric, s.learned, s.pinned = 1 AS pinned, s.last_window AS last_window_us
FROM series_rows s;

CREATE VIEW spans AS SELECT
  p.id, ${SERIES_COLUMNS}, p.guid, ${time('(p.end_time - p.duration)')} AS start_time, ${time('p.end_time')} AS end_time,
  p.duration / ${MILLION} AS duration, p.value, p.value * ${MILLION} / nullif(p.duration, 0) AS rate, p.status,
  p.sampled = 1 AS sampled, coalesce(p.fields, '{}') AS fields, p.end_time - p.duration AS start_us, p.end_time AS end_us
FROM span_rows p JOIN series_rows s ON s.id = p.series_id;

CREATE VIEW unfinished AS SELECT
  activity, host, prog, guid, ${time('start')} AS start_time, ${time('given_up_at')} AS given_up_at, fields, start AS start_us
FROM unfinished_rows;

CREATE VIEW stages AS SELECT
  p.guid, ${SERIES_COLUMNS}, s.unit, CAST(sum(p.count) AS BIGINT) AS count, CAST(sum(p.errors) AS BIGINT) AS errors,
  sum(p.value) AS value_sum, sum(p.duration) / ${MILLION} AS duration_sum,
  ${time('min(p.first_start)')} AS first_start, ${time('max(p.last_end)')} AS last_end,
  min(p.first_start) AS first_start_us, max(p.last_end) AS last_end_us
FROM stage_rows p JOIN series_rows s ON s.id = p.series_id GROUP BY p.guid, s.id;

CREATE VIEW readings AS SELECT
  ${SERIES_COLUMNS}, s.kind, s.unit, g.guid, ${time('g.time')} AS time, g.value, g.increase,
  g.increase * ${MILLION} / nullif(g.time - g.prior_time, 0) AS rate, g.gap, g.prior_value,
  coalesce(g.fields, '{}') AS fields, g.time AS time_us, g.prior_time AS prior_us
FROM reading_rows g JOIN series_rows s ON s.id = g.series_id;

CREATE VIEW all_windows AS ${allWindows(dialect)};
CREATE VIEW summaries AS ${windows(dialect)} AND w.start % s.window_length = 0;
CREATE VIEW sliding AS ${windows(dialect)} AND s.step < s.window_length;
CREATE VIEW rollups AS ${rollups('minute_rows', 60e6, dialect)}
UNION ALL ${rollups('hour_rows', 3600e6, dialect)}
UNION ALL ${rollups('day_rows', 86_400e6, dialect)};

CREATE VIEW anomalies AS SELECT
  a.id, ${SERIES_COLUMNS}, a.kind, a.metric, a.detector, ${time('a.start')} AS start_time, ${time('a.finish')} AS end_time,
  ${time('a.raised_at')} AS raised_at, a.ended_at IS NULL AS ongoing, a.observed, a.expected, a.agreed, a.message,
  a.bottleneck, a.shares, a.related, a.spans, a.start AS start_us, a.finish AS end_us, a.raised_at AS raised_us
FROM anomaly_rows a JOIN series_rows s ON s.id = a.series_id;

CREATE VIEW alerts AS SELECT
  a.id, a.state, a.rule, a.kind, a.severity, a.activity, a.host, a.prog, a.labels, a.series_id, ${time('a.start')} AS start_time,
  ${time('a.fired_at')} AS fired_at, ${time('a.resolved_at')} AS resolved_at, ${time('a.acknowledged_at')} AS acknowledged_at,
  a.silenced = 1 AS silenced, a.observed, a.expected, a.message, a.anomaly_id, a.start AS start_us, a.fired_at AS fired_us
FROM alert_rows a;

CREATE VIEW silences AS SELECT
  id, filter, ${time('start')} AS start_time, ${time('finish')} AS end_time, author, comment, finish AS end_us FROM silence_rows;

CREATE VIEW deliveries AS SELECT
  ${time('(o.stored * 1000000)')} AS time, r.name AS route, o.key, o.incident, CASE o.state WHEN 'standing' THEN 'delivered' ELSE o.state END AS state,
  o.origin IS NOT NULL AS fallback, o.body
FROM outbox o LEFT JOIN route_rows r ON r.id = o.route;
${extras}`;
}

export const VIEWS =
  'events, spans, unfinished, stages, readings, series, summaries, sliding, rollups, anomalies, alerts, silences, deliveries';

/** Step n takes an archive from version n to n + 1. A released step never changes, nor do its helpers above. */
const MIGRATIONS: readonly ((dialect: Dialect) => string)[] = [version1];
export const SCHEMA_VERSION = MIGRATIONS.length;

function refuseNewer(version: number): void {
  if (version <= SCHEMA_VERSION) return;
  throw new InputError(
    `it is in version ${version} of the format, and this release knows ${SCHEMA_VERSION}; upgrade gridlog`,
  );
}

/** The statements that bring an archive up to date; empty if it is. */
export function migrationFrom(version: number, dialect: Dialect): string {
  refuseNewer(version);
  return MIGRATIONS.slice(version)
    .map((step) => step(dialect))
    .join('');
}

export function requireCurrent(version: number): void {
  refuseNewer(version);
  if (version === 0) throw new InputError('it holds no gridlog archive yet; gridlog serve or gridlog import makes one');
  if (version < SCHEMA_VERSION)
    throw new InputError('it is from an earlier release; gridlog serve or gridlog import upgrades it');
}
