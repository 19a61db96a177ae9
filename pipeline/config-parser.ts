import { dirname } from 'node:path';
import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, type Document } from 'yaml';
import type { z } from 'zod';
import { causeOf, InputError } from '../events/errors.js';
import { settingsFor } from '../events/patterns.js';
import { nearest, quoted } from '../events/text.js';
import { configSchema } from './config-schema.js';
import { DEFAULT_CONFIG, type Config } from './config.js';
import { canSlide, DEFAULT_SETTINGS, MAX_OVERLAP } from './settings.js';

/** Where the deepest part of a path that exists was written. */
function offsetOf(document: Document, path: readonly PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const written = pair ? pair.key : node;
    if (!isNode(written)) break;
    offset = written.range?.[0] ?? offset;
  }
  return offset;
}

function explain(issue: z.core.$ZodIssue): [path: PropertyKey[], message: string] {
  if (issue.code === 'unrecognized_keys') {
    const [key] = issue.keys;
    return [
      [...issue.path, key],
      `unknown key ${quoted(key)}; the nearest known one is "${nearest(key, issue.message.split(','))}"`,
    ];
  }
  const name = issue.path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`)).join('');
  return [issue.path, `${name.slice(1) || 'the configuration'} must be ${issue.message}`];
}

export function parseConfig(text: string, file: string): Config {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false });
  const refuse = (offset: number, message: string): InputError =>
    new InputError(`${file}:${lineCounter.linePos(offset).line}: ${message}`);
  const [syntax] = document.errors;
  if (syntax) throw refuse(syntax.pos[0], `not valid YAML: ${syntax.message}`);

  let data: unknown;
  try {
    // A key with nothing after it, as when all beneath it is commented out, says nothing.
    data = document.toJS({ reviver: (_, value) => value ?? undefined });
  } catch (error) {
    throw new InputError(`${file}: not valid YAML: ${causeOf(error)} (put a name that begins with * in quotes)`);
  }
  const result = configSchema(dirname(file)).safeParse(data ?? {});
  if (!result.success) {
    // A misspelt key also leaves a required one missing; the spelling is the news.
    const { issues } = result.error;
    const [path, message] = explain(issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0]);
    throw refuse(offsetOf(document, path), message);
  }
  const { routes = [], tokens = {}, hosts = [], tls, retention, limits, ...engine } = result.data;
  const { series, openSpans, ...ownLimits } = { ...DEFAULT_SETTINGS.limits, ...DEFAULT_CONFIG.limits, ...limits };
  const settings = { ...DEFAULT_SETTINGS, ...engine, limits: { series, openSpans } };

  for (const pattern of [undefined, ...Object.keys(settings.activities)]) {
    const { window, slide } = { ...settings, ...(pattern !== undefined && settingsFor(pattern, settings.activities)) };
    if (slide === undefined || canSlide(window, slide)) continue;
    const path = pattern === undefined ? ['slide'] : ['activities', pattern, 'slide'];
    throw refuse(
      offsetOf(document, path),
      `${path.join('.')} must divide the window into at most ${MAX_OVERLAP} equal steps`,
    );
  }
  return {
    settings,
    routes,
    tokens,
    hosts,
    tls,
    retention: { ...DEFAULT_CONFIG.retention, ...retention },
    limits: ownLimits,
  };
}
