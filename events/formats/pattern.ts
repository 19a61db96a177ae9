import type { Value } from '../model.js';
import type { TextFormat } from './format.js';
import { fieldValue } from './pairs.js';
import { eventOfRecord } from './record.js';

export interface PatternFormat {
  readonly name: string;
  readonly pattern: RegExp;
  /** For a pattern with no group `event`. The default is its name. */
  readonly event?: string;
}

/** A format of the user's own. The groups' names are mapped as a table's are, and lines that do not match are no errors. */
export function patternFormat({ name, pattern, event = name }: PatternFormat): TextFormat {
  return {
    name,
    recognises: (line) => pattern.test(line),
    open: (context) => ({
      parse(line) {
        const groups = pattern.exec(line)?.groups;
        // A group's name cannot hold a dot.
        const given = Object.entries(groups ?? {}).flatMap(([key, text]) =>
          text ? [[key.replaceAll('__', '.'), text]] : [],
        );
        return (
          groups &&
          eventOfRecord(
            new Map<string, Value>(given.map(([key, text]) => [key, fieldValue(key, text)])),
            context,
            event,
          )
        );
      },
    }),
  };
}
