import { resolve } from 'node:path';
import { z } from 'zod';
import { DETECTORS, isSensitivity, SENSITIVITY_HINT, TRAIN_RANGE } from '../detect/detector.js';
import { isPattern } from '../events/patterns.js';
import { parseDuration, parseSize, parseWindow, WINDOW_HINT } from '../events/units.js';
import { KEEP } from '../summarize/event-reader.js';

// Each message completes "KEY must be …".

function length(parse: (text: string) => number, error: string): z.ZodType<number, string> {
  return z
    .string({ error })
    .refine((text) => !Number.isNaN(parse(text)), { error })
    .transform(parse);
}

const fieldName = z.string({ error: 'the name of a field' }).min(1, { error: 'the name of a field' });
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

/** An object that, on meeting an unknown key, reports the keys that it knows. */
function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? keys.join() : `a mapping with keys such as ${keys[0]}`),
  });
}

const atLeast =
  (least: number, parse: (text: string) => number, unlimited?: string) =>
  (text: string): number =>
    text === unlimited ? Infinity : parse(text) >= least ? parse(text) : NaN;

const term = length(atLeast(1, parseDuration, 'forever'), 'a length such as 12h or 30d, or forever');
const count = z.int({ error: 'a whole number above 0' }).positive({ error: 'a whole number above 0' });
const text = (error: string): z.ZodString => z.string({ error }).min(1, { error });
const webhookUrl = z.url({ protocol: /^https?$/, error: 'a URL that begins with http:// or https://' });

/** Paths are taken from the folder that the configuration is in. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- Spelt out, it is as long as the schema.
export function configSchema(folder: string) {
  const path = text('the path of a file').transform((name) => resolve(folder, name));
  const places = [z.strictObject({ env: z.string().min(1) }), z.strictObject({ file: path })] as const;
  const secret = z.union(places, { error: '{ env: VARIABLE } or { file: PATH }, and never the secret itself' });
  const webhook = z.union([webhookUrl, ...places], {
    error: 'a URL that begins with http:// or https://, or { env: VARIABLE } or { file: PATH } that holds one',
  });

  return section({
    ...activityKeys,
    lateness: length(parseDuration, 'a length such as 2s'),
    activities: z.record(z.string().refine(isPattern), section(activityKeys).partial(), {
      error: 'a mapping from names of activities, or prefixes that end in *, to their settings',
    }),
    routes: z.array(section({ to: section({ webhook }) }), { error: 'a list, such as [{ to: { webhook: URL } }]' }),
    retention: section({
      events: term,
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
  }).partial();
}
