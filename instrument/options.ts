import { hostname } from 'node:os';
import { basename, extname, resolve } from 'node:path';
import { tlsFromEnvironment, tokenFromEnvironment } from '../events/credentials.js';
import { BUFFER_BYTES } from '../events/frame-writer.js';
import type { LoggerOptions } from './api.js';
import type { Identity } from './courier/protocol.js';
import { parseLayer, type Complain, type Layer } from './settings.js';
import { nameOf, textOf, textOfThrown } from './values.js';

const MEMORY_BYTES = { usual: 32 * 2 ** 20, least: 2 * BUFFER_BYTES, most: 2 ** 30 };
const SPOOL_BYTES = { usual: 256 * 2 ** 20, least: 1, most: Number.MAX_SAFE_INTEGER };

export interface CheckedOptions extends Identity {
  readonly layers: Layer[];
  readonly trigger: string | undefined;
  readonly memoryBytes: number;
}

function sizeOf(
  name: string,
  given: number | undefined,
  { usual, least, most }: typeof MEMORY_BYTES,
  complain: Complain,
): number {
  if (given === undefined) return usual;
  const size = typeof given === 'number' && given > 0 ? Math.min(Math.max(Math.floor(given), least), most) : usual;
  if (size !== given) complain(`${name} must be a whole number from ${least} to ${most}; ${size} is used`);
  return size;
}

function credentialsOf({ token, tls }: LoggerOptions, complain: Complain): Pick<Identity, 'token' | 'tls'> {
  const pems = tlsFromEnvironment();
  try {
    // A Buffer becomes its text.
    for (const name of ['ca', 'cert', 'key'] as const) if (tls?.[name]) pems[name] = String(tls[name]);
    return { tls: pems, token: token ? String(token).trim() : tokenFromEnvironment() };
  } catch (error) {
    complain(textOfThrown(error));
    return { tls: pems, token: undefined };
  }
}

/** Read before the other options, so that it hears what is wrong with them. */
export function handlerIn(options: LoggerOptions): LoggerOptions['onError'] {
  try {
    return typeof options.onError === 'function' ? options.onError : undefined;
  } catch {
    return undefined;
  }
}

/** A wrong option is reported and replaced by its default: it must not stop the service. */
export function checkOptions(options: LoggerOptions, complain: Complain): CheckedOptions {
  try {
    if (typeof options !== 'object') throw new Error("they must be an object, such as { to: 'service.log' }");
    const { onError, ...others } = options;
    if (onError && typeof onError !== 'function') complain('onError is not a function; it is ignored');
    return readOptions(others, complain);
  } catch (error) {
    complain(`the options cannot be read: ${textOfThrown(error)}; all are ignored`);
    return readOptions({}, complain);
  }
}

function readOptions(options: Omit<LoggerOptions, 'onError'>, complain: Complain): CheckedOptions {
  const { GRIDLOG_TO, GRIDLOG_MODE, GRIDLOG_TRIGGER } = process.env;
  const { prog, host, spool, spoolBytes, memoryBytes, token, tls, trigger = GRIDLOG_TRIGGER, ...settings } = options;
  const layerOf = (given: object, source = ''): Layer =>
    parseLayer(given, (message) => complain(`${source}${message}; it is ignored`));
  const script = process.argv[1] ?? process.title;
  return {
    layers: [
      layerOf({ to: GRIDLOG_TO || undefined }, 'GRIDLOG_TO: '),
      layerOf({ mode: GRIDLOG_MODE || undefined }, 'GRIDLOG_MODE: '),
      layerOf(settings),
    ],
    trigger: trigger ? resolve(textOf(trigger)) : undefined,
    ...credentialsOf({ token, tls }, complain),
    prog: nameOf(prog ?? basename(script, extname(script))),
    host: nameOf(host ?? hostname()),
    spool: spool
      ? { folder: resolve(textOf(spool)), bytes: sizeOf('spoolBytes', spoolBytes, SPOOL_BYTES, complain) }
      : undefined,
    memoryBytes: sizeOf('memoryBytes', memoryBytes, MEMORY_BYTES, complain),
  };
}
