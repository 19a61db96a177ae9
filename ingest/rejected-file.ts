import { closeSync, fstatSync, openSync, writeFileSync } from 'node:fs';
import { causeOf, InputError } from '../events/errors.js';

/** For a server, which would otherwise fill its disk with a sender's mistake. */
const MAX_APPENDED_BYTES = 100e6;

/** Keeps the lines that could not be read, as they were, so that they can be mended and read again. */
export class RejectedFile {
  private file: number | undefined;
  private room: number;

  constructor(
    private readonly path: string,
    mode: 'replace' | 'append',
    private readonly warn: (message: string) => void,
  ) {
    try {
      this.file = openSync(path, mode === 'append' ? 'a' : 'w');
      this.room = mode === 'append' ? MAX_APPENDED_BYTES - fstatSync(this.file).size : Infinity;
    } catch (error) {
      throw new InputError(`cannot write ${path}: ${causeOf(error)}`);
    }
  }

  readonly add = (line: string): void => {
    if (this.file === undefined) return;
    try {
      if ((this.room -= Buffer.byteLength(line) + 1) < 0) throw new Error('it has reached 100 MB');
      writeFileSync(this.file, `${line}\n`);
    } catch (error) {
      this.warn(`no more bad lines are saved in ${this.path}: ${causeOf(error)}`);
      closeSync(this.file);
      this.file = undefined;
    }
  };
}
