import { z } from 'zod';
import { DETECTORS, TRAIN_RANGE } from '../detect/detector.js';
import { isPattern } from '../events/patterns.js';
import { parseDuration, parseWindow, WINDOW_HINT } from '../events/units.js';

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
  by: z.array(label, { error: 'a list of field names, such as [dest]' }),
  value: fieldName,
  unit: z.string({ error: 'text, such as B or rows' }),
  detector: z.enum(DETECTORS, { error: `one of ${DETECTORS.join(', ')}` }),
  train: z
    .int({ error: trainError })
    .min(TRAIN_RANGE.min, { error: trainError })
    .max(TRAIN_RANGE.max, { error: trainError }),
  deviations: z.number({ error: 'a number above 0' }).positive({ error: 'a number above 0' }),
};

/** An object that, on meeting an unknown key, reports the keys that it knows. */
function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? keys.join() : `a mapping with keys such as ${keys[0]}`),
  });
}

const route = section({
  to: section({ webhook: z.url({ protocol: /^https?$/, error: 'a URL that begins with http:// or https://' }) }),
});

export const configSchema = section({
  ...activityKeys,
  lateness: length(parseDuration, 'a length such as 2s'),
  activities: z.record(z.string().refine(isPattern), section(activityKeys).partial(), {
    error: 'a mapping from names of activities, or prefixes that end in *, to their settings',
  }),
  routes: z.array(route, { error: 'a list, such as [{ to: { webhook: URL } }]' }),
}).partial();
