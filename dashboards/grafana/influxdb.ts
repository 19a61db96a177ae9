// InfluxQL, over the measurements that archive/influx/ writes.
import { influxQuery } from './queries.js';
import { MOST_ROWS, selection, type AlertChoice, type Figures, type Source } from './source.js';

// Without the format, Grafana leaves a value that begins with a digit unescaped.
const isChosen = (name: string): string => `"${name}" =~ /^\${${name}:regex}$/`;
const CHOSEN = `${isChosen('activity')} AND ${isChosen('host')}`;

const quoted = (...names: string[]): string => names.map((name) => `"${name}"`).join(', ');

const windows = (figures: Figures): string =>
  `SELECT ${selection(figures)} FROM "summaries" WHERE $timeFilter AND ${CHOSEN}${figures.where ? ` AND ${figures.where}` : ''}`;

/** A point lies at its anomaly's start, so $timeFilter would miss one that began before the range. */
const ANOMALIES = `FROM "anomalies" WHERE time <= \${__to}ms AND ("end_ms" >= \${__from} OR "ongoing" = 1) AND ${CHOSEN}`;

const ALERTS: Record<AlertChoice, string> = {
  firing: `"state" = 'firing'`,
  unattended: `"state" = 'firing' AND "acknowledged" = 0 AND "silenced" = 0`,
  fired: '$timeFilter',
};
const alerts = (choice: AlertChoice): string =>
  `FROM "alerts" WHERE ${ALERTS[choice]} AND ${CHOSEN} AND ${isChosen('severity')}`;

const LATEST = `ORDER BY time DESC LIMIT ${MOST_ROWS}`;

export const INFLUXDB: Source = {
  name: 'influxdb',
  title: 'InfluxDB',
  plugin: 'influxdb',
  connection: {
    url: '$GRIDLOG_INFLUX_URL',
    user: '$GRIDLOG_INFLUX_USER',
    jsonData: { dbName: '$GRIDLOG_INFLUX_DATABASE', httpMode: 'POST' },
    secureJsonData: { password: '$GRIDLOG_INFLUX_PASSWORD' },
  },
  extremes: { lowest: 'judged', highest: 'judged' },
  // It also matches a point that lacks the tag.
  all: '.*',

  values: (of, withAlerts) =>
    `SHOW TAG VALUES FROM ${withAlerts ? quoted('summaries', 'alerts') : quoted('summaries')} WITH KEY = "${of}"${of === 'host' ? ` WHERE ${isChosen('activity')}` : ''}`,

  chart(figures) {
    const alias = [
      ...figures.by.map((tag) => `$tag_${tag}`),
      ...(Object.keys(figures.columns).length > 1 ? ['$col'] : []),
    ].join(' ');
    return influxQuery(
      'time_series',
      `${windows(figures)} GROUP BY time($__interval), ${quoted(...figures.by)} fill(null)`,
      { alias },
    );
  },

  totals: (figures) =>
    influxQuery('table', `${windows(figures)}${figures.by.length > 0 ? ` GROUP BY ${quoted(...figures.by)}` : ''}`),

  anomalies(form) {
    if (form === 'count') return influxQuery('table', `SELECT count("ongoing") AS "anomalies" ${ANOMALIES}`);
    const list = (...columns: string[]): string =>
      `SELECT ${quoted('activity', 'host', 'kind', ...columns, 'message')} ${ANOMALIES} ${LATEST}`;
    if (form === 'list') return influxQuery('table', list('ongoing', 'observed', 'expected', 'bottleneck'));
    const columns = {
      titleColumn: 'activity',
      textColumn: 'message',
      tagsColumn: 'kind,host',
      timeEndColumn: 'end_ms',
    };
    return influxQuery('table', list('end_ms'), { fromAnnotations: true, ...columns });
  },

  alerts: (choice, form) =>
    influxQuery(
      'table',
      form === 'count'
        ? `SELECT count("state") AS "alerts" ${alerts(choice)}`
        : `SELECT ${quoted('state', 'severity', 'rule', 'activity', 'host', 'acknowledged', 'silenced', 'message')} ${alerts(choice)} ${LATEST}`,
    ),

  alertsByRule: () =>
    influxQuery(
      'time_series',
      `SELECT count("state") AS "alerts" ${alerts('fired')} GROUP BY time($__interval), "rule" fill(none)`,
      { alias: '$tag_rule' },
    ),
};
