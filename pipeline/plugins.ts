// Loads the modules that the configuration names, and stands between them and the rest: one that throws is disabled.
import { basename } from 'node:path';
import type { AddedDetector } from '../detect/added.js';
import type { ParsedEvent } from '../events/batch-builder.js';
import { causeOf, InputError } from '../events/errors.js';
import { BadLine, type LineParser, type Outcome, type TextFormat } from '../events/formats/format.js';
import { listOf } from '../events/formats/mixed.js';
import { LEVELS, ownFieldName, type Value } from '../events/model.js';
import { importPlugin, type PluginModule } from '../events/plugin-module.js';
import { Doubt } from '../events/spelling/conventions.js';
import type { Probe } from '../ingest/probes/probe.js';

/** Runs a plug-in's code, or else gives `otherwise`. */
type Guard = <Result>(work: () => Result, otherwise: Result) => Result;

/** Nothing waits for a promise here, and one that is rejected unheard would end the process. */
function atOnce<Result>(result: Result, method: string): Result {
  if (typeof (result as Partial<PromiseLike<unknown>> | undefined)?.then !== 'function') return result;
  Promise.resolve(result).catch(() => {});
  throw new Error(`${method} gave a promise, and must not be async`);
}

const valueOf = (value: unknown): Value =>
  typeof value === 'number' || (typeof value === 'bigint' && BigInt.asIntN(64, value) === value)
    ? value
    : String(value);

/** It may leave out what it does not know, give its fields as an object, and tell of a bad line as `{ reason }`. */
function checked(given: Partial<ParsedEvent & BadLine>): ParsedEvent | BadLine {
  const { reason, time, name = '', level, host = '', prog = '', fields = {} } = given;
  if (reason !== undefined) return new BadLine(String(reason));
  // On a live input, an event with no time would be taken to be of now.
  if (time !== undefined && Number.isNaN(Number(time))) return new BadLine('its time cannot be read');
  const entries: [unknown, unknown][] =
    fields instanceof Map ? [...(fields as Map<unknown, unknown>)] : Object.entries(fields);
  return {
    ...{ time: Math.round(time ?? NaN), name: String(name), host: String(host), prog: String(prog) },
    level: LEVELS.find((one) => one === level) ?? 'info',
    fields: new Map(
      entries.flatMap(([key, value]) =>
        value === undefined || value === null ? [] : [[ownFieldName(String(key)), valueOf(value)]],
      ),
    ),
  };
}

function guardedFormat(format: TextFormat, guard: Guard): TextFormat {
  const { name } = format;
  const outcomeOf = (given: Outcome): Outcome =>
    Array.isArray(given) ? listOf(given).map(checked) : given ? checked(given) : undefined;
  return {
    name,
    recognises: (line) => guard(() => atOnce(format.recognises(line), 'recognises'), false),
    open(context): LineParser {
      const parser = guard<LineParser | undefined>(() => atOnce(format.open(context), 'open'), undefined);
      return {
        parse: (line) =>
          guard(() => outcomeOf(atOnce(parser?.parse(line), 'parse')), new BadLine(`the format ${name} is disabled`)),
        continues: (record) => guard(() => atOnce(parser?.continues?.(record), 'continues') ?? false, false),
        flush: () => guard(() => outcomeOf(atOnce(parser?.flush?.(), 'flush')), undefined),
      };
    },
  };
}

/** A thread may load its plug-ins again at other times than a reload, and must not lose one that is being edited. */
const lastLoaded = new Map<string, PluginModule>();

async function moduleOf(file: string): Promise<PluginModule> {
  const loaded = await importPlugin(file).catch((error: Error) => lastLoaded.get(file) ?? Promise.reject(error));
  lastLoaded.set(file, loaded);
  return loaded;
}

/** For a reload, which must not trade a plug-in that works for none. */
export async function requireLoadable(files: readonly string[]): Promise<void> {
  for (const file of files)
    await importPlugin(file).catch((error) => {
      throw new InputError(`the plug-in ${file} cannot be loaded: ${causeOf(error)}`);
    });
}

export class Plugins {
  readonly formats: TextFormat[] = [];
  readonly detectors: AddedDetector[] = [];
  /** Whoever samples these disables one that fails, as for our own. */
  readonly probes: Probe[] = [];
  readonly notifiers: string[] = [];
  /** A sentence for each part that is disabled. */
  readonly failures: string[] = [];

  private constructor(private readonly warn: (message: string) => void) {}

  static async load(files: readonly string[], warn: (message: string) => void): Promise<Plugins> {
    const plugins = new Plugins(warn);
    for (const file of files) {
      try {
        const { formats, detectors, probes, notifiers } = await moduleOf(file);
        for (const format of formats)
          plugins.formats.push(
            guardedFormat(format as TextFormat, plugins.guardFor(`the format ${format.name} of ${basename(file)}`)),
          );
        for (const detector of detectors as AddedDetector[]) {
          const guard = plugins.guardFor(`the detector ${detector.name} of ${basename(file)}`);
          plugins.detectors.push({
            name: detector.name,
            start: () => guard(() => structuredClone(atOnce(detector.start(), 'start')), undefined),
            weigh: (state, input) => guard(() => Number(atOnce(detector.weigh(state, input), 'weigh')), 0),
          });
        }
        plugins.probes.push(...(probes as Probe[]));
        plugins.notifiers.push(...notifiers.map(({ name }) => name));
      } catch (error) {
        plugins.fail(`the plug-in ${file} cannot be loaded, and is left out: ${causeOf(error)}`);
      }
    }
    return plugins;
  }

  private guardFor(what: string): Guard {
    let isDisabled = false;
    return (work, otherwise) => {
      try {
        return isDisabled ? otherwise : work();
      } catch (error) {
        if (error instanceof Doubt) throw error;
        isDisabled = true;
        this.fail(`${what} is disabled, since it threw: ${causeOf(error)}`);
        return otherwise;
      }
    };
  }

  private fail(message: string): void {
    this.failures.push(message);
    this.warn(message);
  }
}
