import { z } from 'zod';
import type { Secret } from '../events/secret.js';
import { SECOND } from '../events/time.js';
import { parseDuration } from '../events/units.js';
import { SASL_MECHANISMS } from '../ingest/kafka/access.js';
import { atLeast, count, length, name, section, text } from './config-values.js';
import type { KafkaConfig } from './config.js';

const topicError = 'the name of a topic: up to 200 letters, digits, dots, dashes and underscores';
export const topicName = z.string({ error: topicError }).regex(/^(?!\.\.?$)[\w.-]{1,200}$/, { error: topicError });

export function kafkaSchema(secret: z.ZodType<Secret>, path: z.ZodType<string>): z.ZodType<KafkaConfig> {
  const source = section({ topic: topicName, format: name.optional(), host: text('the name of a host').optional() });
  const inFull = (given: unknown): unknown => (typeof given === 'string' ? { topic: given } : given);
  return section({
    topic: topicName,
    partitions: count.max(256, { error: 'at most 256' }),
    replicas: count,
    sessionTimeout: length(atLeast(2 * SECOND, parseDuration), 'a length of at least 2s, such as 10s'),
    tls: z.preprocess(
      (given) => (given === true ? {} : given === false ? undefined : given),
      section({ ca: path, cert: path, key: path })
        .partial()
        .refine(({ cert, key }) => !cert === !key, { error: 'given both cert and key, or neither' })
        .optional(),
    ),
    sasl: section({
      mechanism: z.preprocess(
        (given) => String(given).toLowerCase(),
        z.enum(SASL_MECHANISMS, { error: `one of ${SASL_MECHANISMS.join(', ')}` }),
      ),
      username: text('a name'),
      password: secret,
    }),
    sources: z.preprocess((given) => (Array.isArray(given) ? given : [given]).map(inFull), z.array(source)),
  }).partial();
}
