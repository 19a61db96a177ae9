// The keys that say where text comes from, how it is read, and where an agent sends it.
import { isIP } from 'node:net';
import { z } from 'zod';
import { COLLECTOR_HINT, parseAddress, parseCollectors, type Address } from '../events/address.js';
import { causeOf } from '../events/errors.js';
import { isPattern } from '../events/patterns.js';
import type { Secret } from '../events/secret.js';
import { DATE_ORDERS, DECIMAL_MARKS, DURATION_UNITS } from '../events/spelling/conventions.js';
import { SECOND } from '../events/time.js';
import { parseDuration } from '../events/units.js';
import { Zone, ZONE_HINT } from '../events/zone.js';
import {
  atLeast,
  expression,
  inFull,
  length,
  listOfSections,
  name,
  oneOrMore,
  section,
  text,
} from './config-values.js';

function parsedBy<Value>(parse: (text: string) => Value | undefined, error: string): z.ZodType<Value> {
  const written = z.union([z.string(), z.number()], { error }).transform(String);
  return written.refine((given) => parse(given) !== undefined, { error }).transform((given) => parse(given) as Value);
}

const oneOf = <Choice extends string>(choices: readonly Choice[]): z.ZodType<Choice> =>
  z.enum(choices, { error: `one of ${choices.join(', ')}` });

const regularExpression = text('a regular expression').transform((source, { issues }) => {
  const refuse = (message: string): RegExp => (issues.push({ code: 'custom', input: source, message }), z.NEVER);
  try {
    // As Python spells a group.
    const pattern = new RegExp(source.replaceAll('(?P<', '(?<'));
    return /\(\?<\w/.test(pattern.source)
      ? pattern
      : refuse('a regular expression with named groups, such as (?<time>\\S+)');
  } catch (error) {
    return refuse(`a regular expression (${causeOf(error).replace(/^.*: /s, '')})`);
  }
});

function isNetwork(given: string): boolean {
  const [, address = '', bits = 0] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(given) ?? [];
  return isIP(address) !== 0 && +bits <= (isIP(address) === 4 ? 32 : 128);
}

const networks = 'an address or a network such as 192.0.2.0/24, or a list of them';
const fields = 'the name of a field or a prefix that ends in *, or a list of them';
const fieldNames = oneOrMore(z.string({ error: fields }).refine(isPattern, { error: fields }), fields);
const address = parsedBy<Address>(parseAddress, 'an address such as 127.0.0.1:8125');

const CONVENTION_KEYS = {
  tz: parsedBy((given) => Zone.named(given), ZONE_HINT),
  dates: oneOf(DATE_ORDERS),
  decimal: oneOf(DECIMAL_MARKS),
  durations: oneOf(DURATION_UNITS),
};

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- Spelt out, it is as long as the schema.
export function inputKeys(secret: z.ZodType<Secret>, path: z.ZodType<string>) {
  const followed = section({
    path,
    ...section({
      format: name,
      host: text('the name of a host'),
      from: oneOf(['start', 'end'] as const),
      ...CONVENTION_KEYS,
    }).partial().shape,
  });
  return {
    ...CONVENTION_KEYS,
    formats: z.array(section({ name, pattern: regularExpression, event: text('the name of an event').optional() }), {
      error: 'a list, such as [{ name: mine, pattern: (?<time>\\S+) … }]',
    }),
    plugins: z.array(path, { error: 'a list of paths, such as [./mine.mjs]' }),
    follow: listOfSections(followed, 'path'),
    syslog: address,
    statsd: address,
    senders: oneOrMore(z.string({ error: networks }).refine(isNetwork, { error: networks }), networks),
    probes: length(
      (given) => (given === 'off' ? 0 : atLeast(SECOND, parseDuration)(given)),
      'a length of at least 1s, or off',
    ),
    forward: section({
      to: inFull(parsedBy(parseCollectors, COLLECTOR_HINT), z.array(z.string()), (given) =>
        Array.isArray(given) ? given.join() : given,
      ),
      token: secret,
      ca: path,
      cert: path,
      key: path,
      only: oneOf(['summaries'] as const),
      where: expression,
      drop: fieldNames,
      hash: fieldNames,
      hashKey: secret,
    }).partial(),
  };
}
