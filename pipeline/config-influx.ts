import { z } from 'zod';
import type { Secret } from '../events/secret.js';
import { section, text } from './config-values.js';
import type { InfluxConfig } from './config.js';
import { httpUrl } from './route-config.js';

function isBare(given: string): boolean {
  if (!URL.canParse(given)) return true;
  const { username, password, search, hash } = new URL(given);
  return username + password + search + hash === '';
}

const nameError = 'a name such as gridlog, with no slash, backslash or line break';
const name = z.string({ error: nameError }).regex(/^(?!\.\.?$)[^/\\\p{Cc}]+$/u, { error: nameError });

export function influxSchema(secret: z.ZodType<Secret>, path: z.ZodType<string>): z.ZodType<InfluxConfig> {
  return section({
    url: httpUrl.refine(isBare, { error: 'a URL with no user, password or query; those have keys of their own' }),
    database: name.default('gridlog'),
    retentionPolicy: name.optional(),
    username: z.union([text('a name'), secret], { error: 'a name, { env: VARIABLE } or { file: PATH }' }).optional(),
    password: secret.optional(),
    ca: path.optional(),
  })
    .refine(({ username, password }) => !password || username, { path: ['password'], error: 'given with a username' })
    .refine(({ username, password }) => !username || password, { path: ['username'], error: 'given with a password' });
}
