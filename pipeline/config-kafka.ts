import { z } from 'zod';
import type { Secret } from '../events/secret.js';
import { SECOND } from '../events/time.js';
import { parseDuration } from '../events/units.js';
import { SASL_MECHANISMS } from '../ingest/kafka/access.js';
import { atLeast, count, inFull, length, listOfSections, name, section, text } from './config-values.js';
import type { KafkaConfig } from './config.js';

const topicError = 'the name of a topic: up to 200 letters, digits, dots, dashes and underscores';
export const topicName = z.string({ error: topicError }).regex(/^(?!\.\.?$)[\w.-]{1,200}$/, { error: topicError });

export function kafkaSchema(secret: z.ZodType<Secret>, path: z.ZodType<string>): z.ZodType<KafkaConfig> {
  const source = section({ topic: topicName, format: name.optional(), host: text('the name of a host').optional() });
  return section({
    topic: topicName,
    partitions: count.max(256, { error: 'at most 256' }),
    replicas: count,
    sessionTimeout: length(atLeast(2 * SECOND, parseDuration), 'a length of at least 2s, such as 10s'),
    tls: inFull(
      section({ ca: path, cert: path, key: path })
        .partial()
        .refine(({ cert, key }) => !cert === !key, { error: 'given both cert and key, or neither' })
        .optional(),
      z.boolean(),
      (given) => (given === true ? {} : given === false ? undefined : given),
    ),
    sasl: section({
      mechanism: inFull(
        z.enum(SASL_MECHANISMS, { error: `one of ${SASL_MECHANISMS.join(', ')}` }),
        z.enum(SASL_MECHANISMS.map((one) => one.toUpperCase())),
        (given) => String(given).toLowerCase(),
      ),
      username: text('a name'),
      password: secret,
    }),
    sources: listOfSections(source, 'topic'),
  }).partial();
}
