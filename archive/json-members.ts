// SQLite parses a whole object to find one member of it, which takes three times as long as this search does.
const [QUOTE, COMMA, BACKSLASH, OPEN, CLOSE] = [0x22, 0x2c, 0x5c, 0x7b, 0x7d];

function endOfValue(text: string, at: number): number {
  if (text.charCodeAt(at) !== QUOTE) {
    while (at < text.length && text.charCodeAt(at) !== COMMA && text.charCodeAt(at) !== CLOSE) at++;
    return at;
  }
  for (at++; at < text.length && text.charCodeAt(at) !== QUOTE; at++) if (text.charCodeAt(at) === BACKSLASH) at++;
  return at + 1;
}

/** Inside a string a quote follows a backslash, so one that follows a comma or a brace, with a name after it, begins a key. */
function findKey(text: string, key: string, from: number): number {
  for (let at = from; (at = text.indexOf(key, at + 1)) >= 0;) {
    const before = text.charCodeAt(at - 2);
    if (text.charCodeAt(at - 1) === QUOTE && (before === COMMA || before === OPEN)) return at;
  }
  return Infinity;
}

/**
 * The JSON list of one member of each object in `lines`, with null where there is none. Each line is null, or an object
 * as `fieldsJson` writes it. The name has only letters, digits, dots and dashes.
 */
export function membersOf(lines: string, name: string): string {
  // With no opening quote, since a search goes by the first character, and quotes are everywhere.
  const key = `${name}":`;
  const members: string[] = [];
  for (let from = 0, found = findKey(lines, key, 0); from < lines.length;) {
    from = lines.indexOf('\n', from) + 1 || lines.length;
    if (found > from) members.push('null');
    else {
      members.push(lines.slice(found + key.length, endOfValue(lines, found + key.length)));
      found = findKey(lines, key, from);
    }
  }
  return `[${members.join()}]`;
}
