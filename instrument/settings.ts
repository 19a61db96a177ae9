import { MODES, type Detail } from '../events/detail.js';
import { LEVELS } from '../events/model.js';
import { isPattern } from '../events/patterns.js';
import { nearest, quoted } from '../events/text.js';
import { parseWindow, WINDOW_HINT } from '../events/units.js';
import { DESTINATION_HINT, parseDestination, parseList, type Destination } from './destination.js';
import { textOf } from './values.js';

/** What one source of settings says, checked. */
export interface Layer extends Detail {
  window?: number;
  to?: Destination;
  activities?: Record<string, Detail>;
}

export type Complain = (message: string) => void;
type Parser = readonly [parse: (given: unknown, complain: Complain) => unknown, expected: string];

const isRecord = (given: unknown): given is Record<string, unknown> =>
  typeof given === 'object' && given !== null && !Array.isArray(given);

const oneOf = (known: readonly string[]): Parser => [
  (given) => known.find((name) => name === textOf(given).trim().toLowerCase()),
  `one of ${known.join(', ')}`,
];

const DETAIL_PARSERS: Record<string, Parser> = {
  mode: oneOf(MODES),
  level: oneOf(LEVELS),
  sample: [
    (given) => [Number(textOf(given))].find((number) => Number.isSafeInteger(number) && number > 0),
    'a whole number above 0',
  ],
};

function parseActivities(given: unknown, complain: Complain): Record<string, Detail> | undefined {
  if (!isRecord(given) || !Object.entries(given).every(([pattern, own]) => isPattern(pattern) && isRecord(own)))
    return undefined;
  const parse = ([pattern, own]: [string, unknown]): [string, Detail] => [
    pattern,
    parseWith(DETAIL_PARSERS, own as object, (message) => complain(`for ${pattern}, ${message}`)),
  ];
  return Object.fromEntries(Object.entries(given).map(parse));
}

const LAYER_PARSERS: Record<string, Parser> = {
  ...DETAIL_PARSERS,
  window: [(given) => parseWindow(textOf(given)) || undefined, WINDOW_HINT],
  to: [(given) => (typeof given === 'string' ? parseDestination(given) : parseList(given)), DESTINATION_HINT],
  activities: [parseActivities, 'a mapping from names, or prefixes that end in *, to their settings'],
};

function parseWith(parsers: Record<string, Parser>, given: object, complain: Complain): Layer {
  const layer: Record<string, unknown> = {};
  for (const [key, raw] of Object.entries(given)) {
    if (raw === undefined) continue;
    if (!Object.hasOwn(parsers, key)) {
      complain(`unknown setting ${quoted(key)}; the nearest known one is "${nearest(key, Object.keys(parsers))}"`);
      continue;
    }
    const [parse, expected] = parsers[key];
    const value = parse(raw, complain);
    if (value === undefined) complain(`${key} is ${quoted(textOf(raw))}, not ${expected}`);
    else layer[key] = value;
  }
  return layer;
}

/** Leaves out, and complains of, each setting that is wrong. */
export function parseLayer(given: object, complain: Complain): Layer {
  return parseWith(LAYER_PARSERS, given, complain);
}
