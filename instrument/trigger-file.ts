import { readFileSync, statSync } from 'node:fs';
import { causeOf, errorCode } from '../events/errors.js';
import { decodeText, quoted } from '../events/text.js';
import { parseLayer, type Complain, type Layer } from './settings.js';

const MAX_BYTES = 64 * 1024;
const SECTION = /^\[\s*(.+?)\s*\]$/;
const SETTING = /\s*([\w.]+)\s*[=:]\s*(?:"([^"]*)"|'([^']*)'|([^\s"']\S*))/y;
const NOTHING_MORE = /^\s*([#;].*)?$/;

/** A problem with the file, and the line that it is on. */
class Broken extends Error {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

function strictly(settings: object, line?: number): Layer {
  return parseLayer(settings, (message) => {
    throw new Broken(message, line);
  });
}

function pairsOf(text: string, line: number): Record<string, string> {
  const pairs: [string, string][] = [];
  for (let at = 0; !NOTHING_MORE.test(text.slice(at)); at = SETTING.lastIndex) {
    SETTING.lastIndex = at;
    const match = SETTING.exec(text);
    if (!match) throw new Broken(`${quoted(text.slice(at).trim())} is not a setting such as mode=full`, line);
    pairs.push([match[1].toLowerCase(), match[2] ?? match[3] ?? match[4]]);
  }
  return Object.fromEntries(pairs);
}

/** Lines of `name=value`, where `[disk.*]` begins the settings of some activities; or the logger's options as JSON. */
function parseTrigger(text: string): Layer {
  if (text.trimStart().startsWith('{')) return strictly(JSON.parse(text) as object);
  let layer: Layer = {};
  let pattern: string | undefined;
  for (const [i, line] of text.split(/\r\n|\r|\n/).entries()) {
    const section = SECTION.exec(line.replace(/\s#.*/, '').trim())?.[1];
    pattern = section ?? pattern;
    const pairs = section === undefined ? pairsOf(line, i + 1) : {};
    if (pattern === undefined) layer = { ...layer, ...strictly(pairs, i + 1) };
    else {
      const own = strictly({ activities: { [pattern]: pairs } }, i + 1).activities?.[pattern];
      layer.activities = { ...layer.activities, [pattern]: { ...layer.activities?.[pattern], ...own } };
    }
  }
  return layer;
}

function readText(path: string): string {
  // Opening a pipe or a device could wait for ever.
  const stats = statSync(path);
  if (!stats.isFile() || stats.size > MAX_BYTES) throw new Error('it is not a file of up to 64 KiB');
  return decodeText(readFileSync(path)).trimEnd();
}

/** Settings that an operator can change while the service runs. A missing or empty file says nothing. */
export class TriggerFile {
  constructor(
    readonly path: string,
    /** Its text, or why it could not be read, at the last look. */
    public seen = '',
  ) {}

  /** The settings, if they have changed and are sound. Each broken state of the file is complained of once. */
  look(complain: Complain): Layer | undefined {
    let [text, failure] = ['', ''];
    try {
      text = readText(this.path);
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') failure = causeOf(error);
    }
    if (this.seen === (this.seen = text + failure)) return undefined;
    try {
      if (failure !== '') throw new Broken(failure);
      return parseTrigger(text);
    } catch (error) {
      const line = error instanceof Broken && error.line !== undefined ? `:${error.line}` : '';
      complain(`${this.path}${line}: ${causeOf(error)}; the last good settings stay`);
      return undefined;
    }
  }
}
