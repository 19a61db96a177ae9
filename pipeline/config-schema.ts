import { resolve } from 'node:path';
import { z } from 'zod';
import { DETECTORS, isSensitivity, SENSITIVITY_HINT, TRAIN_RANGE } from '../detect/detector.js';
import { isPattern } from '../events/patterns.js';
import { parseDuration, parseSize, parseWindow, WINDOW_HINT } from '../events/units.js';
import { KEEP } from '../summarize/event-reader.js';
import { influxSchema } from './config-influx.js';
import { inputKeys } from './config-inputs.js';
import { kafkaSchema } from './config-kafka.js';
import {
  atLeast,
  count,
  detail,
  expression,
  fieldName,
  length,
  reminder,
  section,
  text,
  yesOrNo,
} from './config-values.js';
import { httpUrl, routeSchema, smtpSchema } from './route-config.js';
import { ruleSchema } from './rule-config.js';

const trainError = `a whole number from ${TRAIN_RANGE.min} to ${TRAIN_RANGE.max}`;
const label = fieldName.refine((name) => name !== 'guid', {
  error: 'a field other than guid, since a baseline has to outlive a transfer',
});

const activityKeys = {
  window: length(parseWindow, WINDOW_HINT),
  slide: length(parseWindow, WINDOW_HINT),
  keep: z.enum(KEEP, { error: `one of ${KEEP.join(', ')}` }),
  by: z.array(label, { error: 'a list of field names, such as [dest]' }),
  value: fieldName,
  unit: z.string({ error: 'text, such as B or rows' }),
  detector: z.enum(DETECTORS, { error: `one of ${DETECTORS.join(', ')}` }),
  train: z
    .int({ error: trainError })
    .min(TRAIN_RANGE.min, { error: trainError })
    .max(TRAIN_RANGE.max, { error: trainError }),
  sensitivity: z.number({ error: SENSITIVITY_HINT }).refine(isSensitivity, { error: SENSITIVITY_HINT }),
  deviations: z.number({ error: 'a number above 0' }).positive({ error: 'a number above 0' }),
};

const term = length(atLeast(1, parseDuration, 'forever'), 'a length such as 12h or 30d, or forever');

/** Paths are taken from the folder that the configuration is in. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- Spelt out, it is as long as the schema.
export function configSchema(folder: string) {
  const path = text('the path of a file').transform((name) => resolve(folder, name));
  const places = [z.strictObject({ env: z.string().min(1) }), z.strictObject({ file: path })] as const;
  const secret = z.union(places, { error: '{ env: VARIABLE } or { file: PATH }, and never the secret itself' });

  return section({
    ...activityKeys,
    lateness: length(parseDuration, 'a length such as 2s'),
    activities: z.record(z.string().refine(isPattern), section(activityKeys).partial(), {
      error: 'a mapping from names of activities, or prefixes that end in *, to their settings',
    }),
    rules: z.array(ruleSchema, { error: 'a list, such as [{ name: slow, when: rate < 1MB/s }]' }),
    alerts: section({ builtin: yesOrNo, url: httpUrl, remind: reminder, detail }).partial(),
    smtp: smtpSchema(secret, path),
    routes: z.array(routeSchema(secret), { error: 'a list, such as [{ to: { webhook: URL } }]' }),
    workloads: z.record(z.string(), expression, {
      error: `a mapping from names to conditions, such as { backup: "user == 'backup'" }`,
    }),
    retention: section({
      events: term,
      alertEvents: term,
      spans: term,
      stages: term,
      readings: term,
      summaries: term,
      minutes: term,
      hours: term,
      days: term,
      anomalies: term,
      size: length(atLeast(1e6, parseSize, 'unlimited'), 'a size of at least 1MB, such as 20GB, or unlimited'),
    }).partial(),
    limits: section({
      series: count,
      openSpans: count,
      connections: count,
      journal: length(atLeast(1e6, parseSize), 'a size of at least 1MB, such as 1GB'),
    }).partial(),
    tokens: section({ write: secret, read: secret, admin: secret }).partial(),
    hosts: z.array(text('the name of a host'), { error: 'a list of names, such as [gridlog.example.org]' }),
    tls: section({ cert: path, key: path, clientCa: path.optional() }),
    influx: influxSchema(secret, path),
    kafka: kafkaSchema(secret, path),
    ...inputKeys(secret, path),
  }).partial();
}
