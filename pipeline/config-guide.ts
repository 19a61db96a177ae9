// What each key of the configuration is for: as the file that `gridlog init` writes, and as a JSON Schema for editors.
import { z } from 'zod';
import { configSchema } from './config-schema.js';
import { WRITTEN_FORMS } from './config-values.js';

type Key = keyof ReturnType<typeof configSchema>['shape'];

/** The text follows the key's colon. */
type Entry = readonly [about: string, example: string];

const GUIDE: Record<string, Partial<Record<Key, Entry>>> = {
  Alerts: {
    routes: [
      'Where alerts go: webhook, slack, email, alertmanager, command, kafka or plugin',
      `\n  - name: hook\n    to: { webhook: 'http://127.0.0.1:9000/hook' }`,
    ],
    rules: [
      'What you expect, beside what the detectors learn',
      '\n  - name: slow-transfers\n    activity: gridftp.transfer\n    when: rate < 0.5 * expected\n    window: 1m\n    for: 30m',
    ],
    alerts: [
      "The page's address for links, how often to remind, and whether the built-in rules run",
      `{ url: 'https://gridlog.example.org/', remind: 4h, builtin: true }`,
    ],
    smtp: ['For routes that send e-mail', `{ url: 'smtp://mail.example.org:587', from: gridlog@example.org }`],
  },
  Inputs: {
    follow: ['Logs to read as they grow', '[/var/log/gridftp-transfer.log]'],
    probes: ["How often to sample this host's processors, disks and network; off for serve, 5s for an agent", '5s'],
    syslog: ['Where to take syslog', '127.0.0.1:5514'],
    statsd: ['Where to take StatsD', '127.0.0.1:8125'],
    senders: ['Who may use those two from other machines', '[192.0.2.0/24]'],
    tz: ['The zone of times that name none; UTC', 'Europe/Berlin'],
    dates: ['How to read 02/03/2026, if no other date shows it', 'dmy'],
    decimal: ['How to read 1,234, if no other number shows it', 'comma'],
    durations: ['The unit of durations that name none; s', 'ms'],
    formats: [
      'Patterns for logs that are not recognised',
      `\n  - name: mine\n    pattern: '^(?<time>\\S+) copied (?<bytes>\\d+) in (?<duration>\\S+)'`,
    ],
    plugins: ['Your own formats, probes, detectors and notifiers', '[./site.mjs]'],
    forward: [
      'For an agent: where it sends, and what',
      `{ to: 'tls://gridlog.example.org:14380', token: { env: GRIDLOG_TOKEN } }`,
    ],
  },
  'Summaries and detection': {
    window: ['The length of a window, from 100ms to 1d; 1s', '1s'],
    slide: ['For sliding windows: how far apart they begin', '250ms'],
    lateness: ['How long a window waits for stragglers; 2s', '2s'],
    by: ['Fields that split an activity into series, each with its own baseline', '[dest]'],
    value: ["The field that is a span's value; bytes", 'bytes'],
    unit: ['Its unit', 'B'],
    detector: ['The detector that decides; auto', 'auto'],
    train: ['How many windows to learn from before judging; 60', '60'],
    sensitivity: ['For auto: 2 needs half the evidence, and 0 raises nothing; 1', '1'],
    deviations: ['For the msd detectors: how far out a window is flagged; 2', '2'],
    activities: [
      'Any of those but lateness, and keep, for single activities or prefixes',
      `\n  'db.*': { value: rows, unit: rows }`,
    ],
  },
  'The archive': {
    keep: ['The finest thing that is stored: events, spans or summaries; events', 'events'],
    retention: [
      'How long each kind of data is kept, and the most that all may take',
      '{ events: 7d, spans: 30d, summaries: 30d, size: 20GB }',
    ],
    workloads: ['Named kinds of work, for gridlog usage --by workload', `\n  backup: user == 'backup'`],
    influx: ['Also export summaries to InfluxDB', `{ url: 'http://127.0.0.1:8086' }`],
  },
  'The server': {
    tokens: [
      'Needed to listen on anything but loopback',
      '{ write: { file: write.token }, admin: { file: admin.token } }',
    ],
    tls: ['For both ports', '{ cert: server.pem, key: server.key }'],
    hosts: ['Further names under which the page may be asked for', '[gridlog.example.org]'],
    limits: ['Bounds on memory and disk', '{ series: 20000, openSpans: 250000, connections: 10000, journal: 1GB }'],
    kafka: ['For serve --kafka', '{ topic: gridlog.events, partitions: 8 }'],
  },
};

/** All of it is commented out, so that it changes no default. */
export function configTemplate(schemaFile: string): string {
  const parts = Object.entries(GUIDE).flatMap(([title, entries]) => [
    `### ${title}`,
    ...Object.entries(entries).map(
      ([key, [about, example]]) =>
        `## ${about}\n${`${key}:${example.startsWith('\n') ? '' : ' '}${example}`.replace(/^/gm, '# ')}`,
    ),
  ]);
  const head = [
    `# yaml-language-server: $schema=./${schemaFile}`,
    '## Every key is optional; a default follows its semicolon. To use an example, take away the "# " in front of it.',
    '## Then run gridlog config check, and gridlog reload if a server is running.',
  ];
  return `${[head.join('\n'), ...parts].join('\n\n')}\n`;
}

type JsonSchema = z.core.JSONSchema.BaseSchema;

function jsonSchemaOf(schema: z.ZodType): JsonSchema {
  return z.toJSONSchema(schema, {
    target: 'draft-7',
    io: 'input',
    override({ zodSchema, jsonSchema }) {
      const forms = WRITTEN_FORMS.get(zodSchema);
      // JavaScript's classes of characters are not in every editor's regular expressions.
      if (jsonSchema.pattern?.includes('\\p{')) delete jsonSchema.pattern;
      if (!forms) return;
      for (const key of Object.keys(jsonSchema)) Reflect.deleteProperty(jsonSchema, key);
      Object.assign(jsonSchema, jsonSchemaOf(forms), { $schema: undefined });
    },
  });
}

/** It checks keys and types. What is inside a length, an address or an expression is for `gridlog config check`. */
export function configJsonSchema(): JsonSchema {
  const { properties = {}, ...schema } = jsonSchemaOf(configSchema(''));
  const entries = Object.values(GUIDE).flatMap((part) => Object.entries(part));
  // A key with nothing after it says nothing, and neither does an empty file.
  const described = entries.map(([key, [description]]) => [
    key,
    { description, anyOf: [properties[key], { type: 'null' }] },
  ]);
  return {
    ...schema,
    title: 'gridlog.yaml',
    type: ['object', 'null'] as never,
    properties: Object.fromEntries(described) as typeof properties,
  };
}
