import type { ParsedEvent } from '../batch-builder.js';

/** Why a line that belongs to the format could not be read. */
export class BadLine {
  constructor(readonly reason: string) {}
}

export interface TextFormat {
  readonly name: string;
  /** For people who were told that their file is in no known format. */
  readonly description: string;
  recognises(line: string): boolean;
  /** Undefined for a line that is no event and no error. `assume` is told of any guess made on the user's behalf. */
  parse(line: string, assume: (assumption: string) => void): ParsedEvent | BadLine | undefined;
}
