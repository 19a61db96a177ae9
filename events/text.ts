// Control characters, and the marks that reorder text, could disguise what a terminal shows.
// eslint-disable-next-line no-control-regex
const UNPRINTABLE = /[\u0000-\u001f\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

/** Text from a log, made safe to print on one line of a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (char) =>
    char === '\n' ? '\\n' : `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Text from a log, quoted and cut short for a message. */
export function quoted(text: string, most = 60): string {
  return `"${text.length > most ? `${text.slice(0, most)}…` : text}"`;
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? noun : nouns}`;
}

export function editDistance(from: string, to: string): number {
  let previous = Array.from({ length: to.length + 1 }, (_, i) => i);
  for (let i = 0; i < from.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < to.length; j++) {
      row.push(Math.min(row[j] + 1, previous[j + 1] + 1, previous[j] + (from[i] === to[j] ? 0 : 1)));
    }
    previous = row;
  }
  return previous[to.length];
}

export function nearest(word: string, known: readonly string[]): string {
  const distances = known.map((name) => editDistance(word.toLowerCase(), name.toLowerCase()));
  return known[distances.indexOf(Math.min(...distances))];
}

/** A small file as an editor saved it: UTF-8 or, by its byte-order mark, UTF-16. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(bytes[0] === 0xfe ? 'utf-16be' : bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes);
}
