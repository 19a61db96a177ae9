/** Each runs on both databases. */
export const QUERY_EXAMPLES: Readonly<Record<string, string>> = {
  'Totals by activity': `SELECT activity, sum(count) AS spans, sum(errors) AS errors, sum(value_sum) AS total
FROM series
GROUP BY activity
ORDER BY spans DESC`,
  'Slowest hosts': `SELECT host, activity, value_sum / duration_sum / 1e6 AS mb_a_second
FROM series
WHERE unit = 'B' AND duration_sum > 0
ORDER BY mb_a_second
LIMIT 20`,
  'Day by day': `SELECT time, activity, sum(count) AS spans, sum(errors) AS errors, sum(value_sum) / 1e9 AS gb
FROM rollups
WHERE window_seconds = 86400 AND kind = 'span'
GROUP BY time, activity
ORDER BY time DESC, activity
LIMIT 200`,
  'Longest spans': `SELECT end_time, activity, host, duration, value, fields ->> 'file' AS file
FROM spans
ORDER BY duration DESC
LIMIT 20`,
  'Top users': `SELECT fields ->> 'user' AS name, count(*) AS spans, sum(value) / 1e9 AS gb
FROM spans
GROUP BY 1
ORDER BY spans DESC
LIMIT 20`,
  'What was to blame': `SELECT bottleneck, kind, count(*) AS anomalies, max(start_time) AS latest
FROM anomalies
GROUP BY bottleneck, kind
ORDER BY anomalies DESC`,
};
