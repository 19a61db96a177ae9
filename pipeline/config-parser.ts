import { dirname, resolve } from 'node:path';
import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, type Document } from 'yaml';
import type { z } from 'zod';
import { spanScope } from '../detect/rules/span-scope.js';
import { causeOf, InputError } from '../events/errors.js';
import { compileCondition } from '../events/expression/compile.js';
import { compileRowFilter } from '../events/expression/event-scope.js';
import { MAX_FRAME_BYTES } from '../events/frame.js';
import { settingsFor } from '../events/patterns.js';
import { nearest, quoted } from '../events/text.js';
import { configSchema } from './config-schema.js';
import { checkExpression, ConfigProblem, nameOfPath } from './config-values.js';
import { alertLabels, DEFAULT_CONFIG, type Config } from './config.js';
import { given } from './job.js';
import { checkRoutes, TARGETS } from './route-config.js';
import { rulesOf } from './rule-config.js';
import { canSlide, DEFAULT_SETTINGS, MAX_OVERLAP, type Settings } from './settings.js';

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
    const isTarget = issue.path[0] === 'routes' && issue.path.length === 2 && TARGETS.some((one) => one === key);
    const advice = isTarget
      ? `write to: { ${key}: … }`
      : `the nearest known one is "${nearest(key, issue.message.split(','))}"`;
    return [[...issue.path, key], `unknown key ${quoted(key)}; ${advice}`];
  }
  return [issue.path, `${nameOfPath(issue.path) || 'the configuration'} must be ${issue.message}`];
}

function checkSlides(settings: Settings): void {
  for (const pattern of [undefined, ...Object.keys(settings.activities)]) {
    const { window, slide } = { ...settings, ...(pattern !== undefined && settingsFor(pattern, settings.activities)) };
    if (slide === undefined || canSlide(window, slide)) continue;
    const path = pattern === undefined ? ['slide'] : ['activities', pattern, 'slide'];
    throw new ConfigProblem(path, `must divide the window into at most ${MAX_OVERLAP} equal steps`);
  }
}

function configOf(written: z.output<ReturnType<typeof configSchema>>, folder: string): Config {
  const {
    rules = [],
    routes = [],
    alerts = {},
    smtp,
    tokens = {},
    hosts = [],
    tls,
    influx,
    kafka,
    retention,
    workloads = {},
    limits,
    ...rest
  } = written;
  const { tz, dates, decimal, durations, formats = [], plugins = [], forward = {}, ...others } = rest;
  const { follow = [], syslog, statsd, senders, probes, ...engine } = others;
  checkExpression(['forward', 'where'], () => compileRowFilter(forward.where));
  for (const [name, condition] of Object.entries(workloads)) {
    // JavaScript would put such keys first, and the order decides which workload a span is in.
    if (/^\d+$/.test(name)) throw new ConfigProblem(['workloads', name], 'must have a name that is not just digits');
    checkExpression(['workloads', name], () => compileCondition(condition, spanScope()));
  }
  const { series, openSpans, ...ownLimits } = { ...DEFAULT_SETTINGS.limits, ...DEFAULT_CONFIG.limits, ...limits };
  const plain = {
    ...DEFAULT_SETTINGS,
    ...engine,
    limits: { series, openSpans },
    alerts: { routes: [], detail: alerts.detail },
  };
  checkSlides(plain);
  const settings = { ...plain, rules: rulesOf(rules, alerts.builtin ?? true, plain) };
  checkRoutes(routes, alertLabels(settings), smtp !== undefined);
  // The rest of the frame is for subscriptions.
  if (Buffer.byteLength(JSON.stringify([settings, routes])) > MAX_FRAME_BYTES / 2)
    throw new ConfigProblem(
      ['rules'],
      'and the other settings take over 512 KiB; one rule can cover many activities and hosts',
    );
  const { url, remind = DEFAULT_CONFIG.sending.remind } = alerts;
  return {
    ...{ settings, routes, tokens, hosts, tls, influx, kafka, formats, plugins, forward, workloads },
    conventions: given({ tz, dates, decimal, durations }),
    inputs: { follow, syslog, statsd, senders, probes },
    sending: { url, remind, smtp, folder: routes.some(({ to }) => to.command) ? folder : undefined },
    retention: { ...DEFAULT_CONFIG.retention, ...retention },
    limits: ownLimits,
  };
}

export function parseConfig(text: string, file: string): Config {
  const lineCounter = new LineCounter();
  // What is pasted from a web page may have spaces that do not break.
  const document = parseDocument(text.replace(/(?<=^[\s-]*|:)\u00a0/gm, ' '), { lineCounter, prettyErrors: false });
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
  try {
    return configOf(result.data, resolve(dirname(file)));
  } catch (error) {
    if (!(error instanceof ConfigProblem)) throw error;
    throw error.explained(`${file}:${lineCounter.linePos(offsetOf(document, error.path)).line}: `);
  }
}
