import type { ParsedEvent } from '../events/batch-builder.js';
import { InputError } from '../events/errors.js';
import { BadLine, type TextFormat } from '../events/formats/format.js';
import { textFormats } from '../events/formats/index.js';
import { MAX_DECLARATION_BYTES, MAX_EVENT_BYTES } from '../events/frame-writer.js';
import { MAX_FIELDS } from '../events/model.js';
import type { Conventions } from '../events/spelling/conventions.js';
import { nearest, quoted } from '../events/text.js';

/** How text is to be read. */
export interface Reading extends Conventions {
  /** The name of a format, if it is not to be recognised. */
  readonly format?: string;
  /** From patterns and plug-ins. */
  readonly ownFormats?: readonly TextFormat[];
  /** Is given each line that could not be read. */
  readonly onRejected?: (line: string) => void;
}

export function chosenFormat({ format, ownFormats }: Reading): TextFormat | undefined {
  const all = textFormats(ownFormats);
  const found = all.find(({ name }) => name === format);
  if (found || format === undefined) return found;
  const names = all.map(({ name }) => name);
  throw new InputError(`there is no format ${quoted(format)}; the nearest known one is "${nearest(format, names)}"`);
}

export const KNOWN_FORMATS =
  'gridlog reads its own binary logs, NetLogger and logfmt (ts=… event=…), ULM, GridFTP, xferlog, dCache billing, FTS, iperf3 JSON, ' +
  'JSON lines, CSV and TSV with a column named time, start or the like, and any of those in syslog; for others, put a pattern under formats in gridlog.yaml';

/** Why an event cannot be taken, whatever its format. */
export function faultOf({ time, name, fields }: ParsedEvent): BadLine | undefined {
  if (fields.size > MAX_FIELDS) return new BadLine(`it has more than ${MAX_FIELDS} fields`);
  if (name === '') return new BadLine('it names no event');
  return Number.isSafeInteger(time)
    ? undefined
    : new BadLine(Number.isNaN(time) ? 'it has no time' : 'its time is out of range');
}

/** Why an event cannot go into a frame. */
export function faultInFrame({ name, host, prog, fields }: ParsedEvent): BadLine | undefined {
  let [declared, size] = [Buffer.byteLength(name + host + prog) + 64, 16];
  for (const [key, value] of fields) {
    declared += 3 + Buffer.byteLength(key);
    size += typeof value === 'string' ? 2 + Buffer.byteLength(value) : 8;
  }
  return size > MAX_EVENT_BYTES || declared > MAX_DECLARATION_BYTES
    ? new BadLine('it is larger than the 64 KiB that an event may be')
    : undefined;
}
