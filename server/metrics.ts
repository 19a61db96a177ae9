// The status in Prometheus's text format.
import type { Status } from './status.js';

export const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

const byPartition =
  (figure: 'lagRecords' | 'lagSeconds') =>
  ({ cluster }: Status): Record<string, number> | null =>
    cluster &&
    Object.fromEntries(
      cluster.partitions.flatMap((one) => (one[figure] === null ? [] : [[one.partition, one[figure]]])),
    );

/** A name that ends in `_total` is a counter. A figure by reason, or by another label, has a sample for each. */
const METRICS: [
  name: string,
  help: string,
  read: (status: Status) => number | null | Record<string, number>,
  label?: string,
][] = [
  [
    'gridlog_ready',
    '1 if the journal and the archive are being written, and senders are not held back.',
    (s) => Number(s.ready),
  ],
  [
    'gridlog_certificate_remaining_seconds',
    'Until the first of its certificates expires.',
    (s) => s.certificateSeconds,
  ],
  ['gridlog_connections', 'Connections to the collector.', (s) => s.connections],
  ['gridlog_sources', 'Loggers that are connected.', (s) => s.sources.length],
  ['gridlog_received_frames_total', 'Frames of events received.', (s) => s.totals.frames],
  ['gridlog_received_bytes_total', 'Bytes of events received.', (s) => s.totals.bytes],
  ['gridlog_loaded_events_total', 'Events loaded from the journal.', (s) => s.totals.events],
  ['gridlog_lag_bytes', 'Bytes of the journal that wait to be loaded.', (s) => s.lag.bytes],
  ['gridlog_lag_seconds', 'How far loading is behind receiving.', (s) => s.lag.seconds],
  ['gridlog_partition_lag_records', 'Records in Kafka that wait to be loaded.', byPartition('lagRecords'), 'partition'],
  ['gridlog_partition_lag_seconds', 'How far loading is behind Kafka.', byPartition('lagSeconds'), 'partition'],
  ['gridlog_cluster_nodes', 'Nodes that live.', ({ cluster }) => cluster && cluster.nodes.length],
  [
    'gridlog_cluster_leader',
    '1 if this node runs the second stage.',
    ({ cluster }) => cluster && Number(cluster.nodes[0].leads),
  ],
  ['gridlog_series', 'Series in memory.', (s) => s.series],
  ['gridlog_series_limit', 'Series past this many fold into the overflow series.', (s) => s.limits.series],
  ['gridlog_open_spans', 'Starts that have no end yet.', (s) => s.openSpans],
  ['gridlog_late_spans_total', 'Spans that came after their window had closed.', (s) => s.lateSpans],
  ['gridlog_repeated_frames_total', 'Frames that came more than once, and were loaded once.', (s) => s.repeatedFrames],
  ['gridlog_drops_total', 'What was lost, wrong or cut by a limit. The unit goes with the reason.', (s) => s.drops],
  ['gridlog_refusals_total', 'Connections and requests that were turned away.', (s) => s.refusals],
  [
    'gridlog_failing_routes',
    'Routes whose latest delivery failed.',
    (s) => s.routes.filter(({ failure }) => failure !== null).length,
  ],
  [
    'gridlog_waiting_messages',
    'Alert messages that are not delivered yet.',
    (s) => s.routes.reduce((sum, { waiting }) => sum + waiting, 0),
  ],
  [
    'gridlog_influx_failing',
    '1 if the latest try to export to InfluxDB failed.',
    ({ influx }) => influx && Number(influx.failure !== null),
  ],
  [
    'gridlog_influx_behind_seconds',
    'The age of the oldest change that InfluxDB has not had.',
    ({ influx }) => influx && influx.behindSeconds,
  ],
  ['gridlog_influx_points_total', 'Points that InfluxDB has taken.', ({ influx }) => influx && influx.points],
  ['gridlog_archive_bytes', 'The size of the archive.', (s) => s.disk.archiveBytes],
  ['gridlog_archive_limit_bytes', 'The size past which data goes before its time.', (s) => s.limits.archiveBytes],
  ['gridlog_journal_bytes', 'The size of the journal.', (s) => s.disk.journalBytes],
  ['gridlog_disk_free_bytes', 'Free space where the data folder is.', (s) => s.disk.freeBytes],
  ['process_resident_memory_bytes', 'Resident memory.', () => process.memoryUsage.rss()],
  [
    'process_cpu_seconds_total',
    'User and system CPU time.',
    () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6,
  ],
  [
    'process_start_time_seconds',
    'When the process started, in seconds since the epoch.',
    () => performance.timeOrigin / 1000,
  ],
];

export function metricsText(status: Status): string {
  const lines = METRICS.flatMap(([name, help, read, label = 'reason']) => {
    const figure = read(status);
    if (figure === null) return [];
    const samples =
      typeof figure === 'number'
        ? [`${name} ${figure}`]
        : Object.entries(figure).map(([value, count]) => `${name}{${label}="${value}"} ${count}`);
    return [`# HELP ${name} ${help}`, `# TYPE ${name} ${name.endsWith('_total') ? 'counter' : 'gauge'}`, ...samples];
  });
  return `${lines.join('\n')}\n`;
}
