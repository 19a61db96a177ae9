// RFC 5424's structured data: `[xfer@32473 file="/a" streams="4"]` gives `xfer.file` and `xfer.streams`.
import { ownFieldName, type Fields, type Value } from '../model.js';
import { fieldValue } from './pairs.js';

/** Senders and relays add these to every message. They tell of its journey, and not of what happened. */
const OF_THE_TRANSPORT = new Set(['timeQuality', 'origin', 'meta']);

const OPENING = /\[([^\s\]]*)/y;
const PARAMETER = /\s+([^\s=\]"]+)="((?:[^"\\]|\\.)*)"/sy;
const CLOSING = /\s*\]/y;

/** Splits what follows the header. Data that breaks the rules is left in the message, so that nothing is lost. */
export function splitData(text: string): { data: Fields; message: string } {
  const data = new Map<string, Value>();
  let at = /^-( |$)/.test(text) ? 1 : 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    if (found) at = pattern.lastIndex;
    return found;
  };
  for (let element; (element = take(OPENING));) {
    for (let parameter; (parameter = take(PARAMETER));) {
      if (OF_THE_TRANSPORT.has(element[1])) continue;
      const name = ownFieldName(`${element[1].replace(/@.*/, '')}.${parameter[1]}`);
      const value = parameter[2].replace(/\\(["\\\]])/g, '$1');
      data.set(name, data.has(name) ? `${data.get(name)},${value}` : fieldValue(name, value));
    }
    if (!take(CLOSING)) return { data: new Map(), message: text };
  }
  return { data, message: text.slice(at).replace(/^ ?\ufeff?/, '') };
}
