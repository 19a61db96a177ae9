// A file is known by its content, since rotation renames it, copies it, packs it, and gives its inode to another.
import { crc32 } from 'node:zlib';
import { z } from 'zod';
import type { OpenFile } from './open-file.js';

const HEAD_BYTES = 1024;
const TAIL_BYTES = 512;

export const markSchema = z.object({
  /** The path or pattern under which it was last read. */
  followed: z.string(),
  offset: z.int(),
  lines: z.int(),
  /** Its first bytes, in base64, and a checksum of those before the offset. */
  head: z.string(),
  tail: z.int(),
  /** That of the file when all of it had been read, and when any file last bore this content. */
  signature: z.string(),
  seenAt: z.number(),
  /** For a table. A writer whose file is rotated under it does not write the header again. */
  table: z.object({ path: z.string(), header: z.string() }).optional(),
});

/** How far a file has been read. */
export type Mark = z.output<typeof markSchema>;

export const newMark = (followed: string): Mark => ({
  followed,
  offset: 0,
  lines: 0,
  head: '',
  tail: 0,
  signature: '',
  seenAt: Date.now(),
});

export function moveMark(mark: Mark, file: OpenFile, offset: number, lines: number): void {
  if (mark.offset < HEAD_BYTES) mark.head = file.read(0, Math.min(offset, HEAD_BYTES)).toString('base64');
  Object.assign(mark, { offset, lines, tail: crc32(file.before(offset, TAIL_BYTES)) });
}

function beginsAlike(mark: Mark, file: OpenFile): boolean {
  const head = Buffer.from(mark.head, 'base64');
  const own = file.read(0, head.length);
  return own.equals(head.subarray(0, own.length));
}

/** Whether the file holds what was read, and so perhaps what comes after it. */
export const continues = (mark: Mark, file: OpenFile): boolean =>
  file.size >= mark.offset && crc32(file.before(mark.offset, TAIL_BYTES)) === mark.tail && beginsAlike(mark, file);

/** Of the marks that the file continues, the one that has come furthest. */
export const furthestIn = (file: OpenFile, marks: readonly Mark[]): Mark | undefined =>
  marks.filter((mark) => continues(mark, file)).sort((a, b) => b.offset - a.offset)[0];

/** Whether it is a copy that was taken, or has come so far, before the last of what was read. */
export const fallsShortOf = (mark: Mark, file: OpenFile): boolean => file.size < mark.offset && beginsAlike(mark, file);

export function isCopyOf(original: OpenFile, file: OpenFile): boolean {
  const { size } = file;
  return [Math.min(size, HEAD_BYTES), size].every((end) =>
    file.before(end, HEAD_BYTES).equals(original.before(end, HEAD_BYTES)),
  );
}
