import { eventScope, fieldsReadBy } from '../events/expression/event-scope.js';
import { editDistance, quoted } from '../events/text.js';
import type { ForwardConfig } from './config.js';

const lettersOf = (word: string): string => [...word].sort().join('');

/** One letter off, or with its letters out of order. */
const isSlipFor = (name: string, known: string): boolean =>
  editDistance(name, known) <= 1 || lettersOf(name) === lettersOf(known);

/** Any name may be a field, and a filter on one that no event has discards them all for good. */
export function doubtsOfForward({ where }: ForwardConfig): string[] {
  const known = Object.keys(eventScope(() => undefined).names);
  return fieldsReadBy(where).flatMap((name) => {
    const meant = where?.includes(`\`${name}\``) ? undefined : known.find((one) => isSlipFor(name.toLowerCase(), one));
    return meant
      ? `forward.where takes ${quoted(name)} for a field, and may discard every event that lacks it; did you mean "${meant}"? For a field of that name, write \`${name}\``
      : [];
  });
}
