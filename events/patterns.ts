/** A pattern is an activity's name, or a prefix followed by `*`. */
export function matchesPattern(pattern: string, name: string): boolean {
  return pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern;
}

export function isPattern(text: string): boolean {
  return text !== '' && !text.slice(0, -1).includes('*');
}

const specificity = (pattern: string): number => (pattern.endsWith('*') ? pattern.length : Number.MAX_SAFE_INTEGER);

/** Lays the entries that match a name over each other: a longer prefix wins, and the name itself over any prefix. */
export function settingsFor<T extends object>(name: string, byPattern: Readonly<Record<string, T>>): Partial<T> {
  const matching = Object.keys(byPattern).filter((pattern) => matchesPattern(pattern, name));
  matching.sort((a, b) => specificity(a) - specificity(b));
  return Object.assign({}, ...matching.map((pattern) => byPattern[pattern])) as Partial<T>;
}
