// A folder of ordinary binary logs, named so that they sort oldest first. Several processes may share it:
// - A `.open` file has one writer. Anyone may close it by renaming it to `.glog`, and only then reads it.
// - After each append the writer checks that its file is still open. If not, it writes the frame again elsewhere.
// - A file is deleted once all that was read from it is acknowledged. The collector drops any repeats.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { errorCode } from '../../events/errors.js';

const SEGMENT_BYTES = 1024 * 1024;
const NAME = /^\d{15}-\d{6}-[\da-f]{32}\.(glog|open)$/;

export interface SpooledFile {
  readonly path: string;
  readonly bytes: Buffer;
}

interface Segment {
  readonly file: number;
  readonly path: string;
  size: number;
}

/** Undefined if another process has just renamed or deleted the file. */
function unlessGone<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw error;
  }
}

function closeByRenaming(path: string): string {
  const closed = path.replace(/\.open$/, '.glog');
  if (closed !== path) unlessGone(() => fs.renameSync(path, closed));
  return closed;
}

export class Spool {
  private current?: Segment;
  private used = 0;
  private files = 0;
  private lastStamp = 0;

  constructor(
    readonly folder: string,
    private readonly capacity: number,
    private readonly stream: string,
  ) {}

  /** Throws if the spool is full or cannot be written. `evenIfFull` is for the last word on what was lost. */
  append(frame: Buffer, evenIfFull = false): void {
    if (this.current && this.current.size >= SEGMENT_BYTES) this.seal();
    if (!this.current)
      this.used = this.paths().reduce((sum, path) => sum + (unlessGone(() => fs.statSync(path).size) ?? 0), 0);
    if (this.used + frame.length > this.capacity && !evenIfFull) {
      this.seal();
      throw new Error('it is full');
    }
    const segment = (this.current ??= this.begin());
    try {
      for (let done = 0; done < frame.length;)
        done += fs.writeSync(segment.file, frame, done, frame.length - done, segment.size + done);
    } catch (error) {
      fs.ftruncateSync(segment.file, segment.size);
      throw error;
    }
    segment.size += frame.length;
    this.used += frame.length;
    if (fs.existsSync(segment.path)) return;
    this.seal();
    this.append(frame, evenIfFull);
  }

  oldest(): SpooledFile | undefined {
    this.seal();
    for (const name of this.paths()) {
      const path = closeByRenaming(name);
      const bytes = unlessGone(() => fs.readFileSync(path));
      if (bytes) return { path, bytes };
    }
    return undefined;
  }

  discard({ path }: SpooledFile): void {
    fs.rmSync(path, { force: true });
  }

  seal(): void {
    if (!this.current) return;
    const { file, path } = this.current;
    this.current = undefined;
    try {
      fs.fsyncSync(file);
    } finally {
      fs.closeSync(file);
    }
    closeByRenaming(path);
  }

  private begin(): Segment {
    fs.mkdirSync(this.folder, { recursive: true });
    this.lastStamp = Math.max(this.lastStamp, Date.now());
    const name = `${String(this.lastStamp).padStart(15, '0')}-${String(this.files++ % 1e6).padStart(6, '0')}-${this.stream}.open`;
    const path = join(this.folder, name);
    return { file: fs.openSync(path, 'wx'), path, size: 0 };
  }

  private paths(): string[] {
    const names = (unlessGone(() => fs.readdirSync(this.folder)) ?? []).filter((name) => NAME.test(name));
    return names.sort().map((name) => join(this.folder, name));
  }
}
