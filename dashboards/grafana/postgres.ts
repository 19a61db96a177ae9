// These read only the documented views. They filter on the columns in microseconds, which have the indexes.
import { sqlQuery } from './queries.js';
import { MOST_ROWS, selection, type AlertChoice, type Figures, type Source } from './source.js';

const FROM = '$__unixEpochNanoFrom() / 1000';
const TO = '$__unixEpochNanoTo() / 1000';

const named = (column: string): string => `coalesce(${column}, '(none)')`;
// Grafana quotes each value itself; its `sqlstring` format would spoil a double quote. Unlike IN, this takes an empty list.
const isChosen = (column: string): string => `${named(column)} = ANY (ARRAY[$${column}]::text[])`;
const CHOSEN = `${isChosen('activity')} AND ${isChosen('host')}`;

const COLUMNS = `time, time_us, activity, host, kind, count, errors, value_count, value_sum, duration_sum, duration_max,
    rate_value, rate_seconds, busy_seconds, expected`;

/** The step is a constant by the time it is planned, so only one of the four tables is read. */
const WINDOWS = `(
  SELECT ${COLUMNS}, judged AS lowest, judged AS highest
  FROM summaries WHERE $__interval_ms < 60000
  UNION ALL
  SELECT ${COLUMNS}, lowest, highest
  FROM rollups WHERE $__interval_ms >= 60000
    AND window_seconds = CASE WHEN $__interval_ms % 86400000 = 0 THEN 86400 WHEN $__interval_ms % 3600000 = 0 THEN 3600 ELSE 60 END
) w`;

/** From the start of the step that the range begins in, or the roll-up that holds its beginning would be left out. */
const windows = ({ where }: Figures): string => `FROM ${WINDOWS}
WHERE time_us >= ${FROM} / 1000 / $__interval_ms * $__interval_ms * 1000 AND time_us <= ${TO}
  AND ${CHOSEN}${where ? ` AND ${where}` : ''}`;

const ANOMALIES = `FROM anomalies
WHERE start_us <= ${TO} AND (end_us >= ${FROM} OR ongoing)
  AND ${CHOSEN}`;

const ALERTS: Record<AlertChoice, string> = {
  firing: `state = 'firing'`,
  unattended: `state = 'firing' AND acknowledged_at IS NULL AND NOT silenced`,
  fired: `fired_us BETWEEN ${FROM} AND ${TO}`,
};
const alerts = (choice: AlertChoice): string => `FROM alerts
WHERE ${ALERTS[choice]}
  AND ${CHOSEN} AND ${isChosen('severity')}`;

const LATEST = `ORDER BY 1 DESC LIMIT ${MOST_ROWS}`;

export const POSTGRES: Source = {
  name: 'postgres',
  title: 'PostgreSQL',
  plugin: 'grafana-postgresql-datasource',
  connection: {
    url: '$GRIDLOG_POSTGRES_ADDRESS',
    user: '$GRIDLOG_POSTGRES_USER',
    jsonData: { database: '$GRIDLOG_POSTGRES_DATABASE', sslmode: '$GRIDLOG_POSTGRES_SSLMODE' },
    secureJsonData: { password: '$GRIDLOG_POSTGRES_PASSWORD' },
  },
  extremes: { lowest: 'lowest', highest: 'highest' },

  values(of, withAlerts) {
    const where = of === 'host' ? ` WHERE ${isChosen('activity')}` : '';
    const views = withAlerts ? ['series', 'alerts'] : ['series'];
    return `${views.map((view) => `SELECT DISTINCT ${named(of)} AS name FROM ${view}${where}`).join(' UNION ')} ORDER BY 1`;
  },

  // The NULL has Grafana fill in each step that has no row, so that no line is drawn across it.
  chart: (figures) =>
    sqlQuery(
      'time_series',
      `SELECT $__timeGroupAlias(time, $__interval, NULL), concat_ws(' ', ${figures.by.join(', ')}) AS metric, ${selection(figures)}
${windows(figures)}
GROUP BY 1, 2 ORDER BY 1, 2`,
    ),

  totals(figures) {
    const by = figures.by.join(', ');
    return sqlQuery(
      'table',
      `SELECT ${by && `${by}, `}${selection(figures)}\n${windows(figures)}${by && `\nGROUP BY ${by} ORDER BY ${by}`}`,
    );
  },

  anomalies(form) {
    if (form === 'count') return sqlQuery('table', `SELECT count(*) AS anomalies ${ANOMALIES}`);
    const columns =
      form === 'list'
        ? 'activity, host, kind, ongoing::int AS ongoing, observed, expected, bottleneck, message'
        : `end_time AS timeend, activity AS title, message AS text, concat_ws(',', kind, host) AS tags`;
    return sqlQuery('table', `SELECT start_time AS time, ${columns}\n${ANOMALIES}\n${LATEST}`);
  },

  alerts: (choice, form) =>
    sqlQuery(
      'table',
      form === 'count'
        ? `SELECT count(*) AS alerts ${alerts(choice)}`
        : `SELECT fired_at AS time, state, severity, rule, activity, host,
  (acknowledged_at IS NOT NULL)::int AS acknowledged, silenced::int AS silenced, message
${alerts(choice)}
${LATEST}`,
    ),

  alertsByRule: () =>
    sqlQuery(
      'time_series',
      `SELECT $__timeGroupAlias(fired_at, $__interval, NULL), rule AS metric, count(*) AS alerts
${alerts('fired')}
GROUP BY 1, 2 ORDER BY 1, 2`,
    ),
};
