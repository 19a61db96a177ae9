// A server and an import keep separate records of what they have read, so a log that both read would count twice.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readBytes } from '../ingest/bytes.js';
import { continues, fallsShortOf, type Mark } from '../ingest/follow/mark.js';
import { OpenFile } from '../ingest/follow/open-file.js';
import { readFollowState } from '../ingest/follow/state.js';

/** Not a pipe, which can be read only once. */
function filesAt(path: string): string[] {
  try {
    const stats = statSync(path);
    if (!stats.isDirectory()) return stats.isFile() && stats.size > 0 ? [path] : [];
    return readdirSync(path, { withFileTypes: true }).flatMap((entry) => {
      const inner = join(path, entry.name);
      return entry.name.startsWith('.') || (entry.isSymbolicLink() && statSync(inner).isDirectory())
        ? []
        : filesAt(inner);
    });
  } catch {
    return [];
  }
}

/** A look at the first bytes spares unpacking a whole file. */
async function marksLike(path: string, marks: readonly Mark[]): Promise<Mark[]> {
  for await (const chunk of await readBytes(path, () => {}))
    return marks.filter(({ head }) => {
      const bytes = Buffer.from(head, 'base64').subarray(0, chunk.length);
      return bytes.equals(chunk.subarray(0, bytes.length));
    });
  return [];
}

async function isMarked(path: string, marks: readonly Mark[], scratch: string): Promise<boolean> {
  const alike = await marksLike(path, marks);
  if (alike.length === 0) return false;
  const file = await OpenFile.open(path, scratch);
  try {
    return alike.some((mark) => continues(mark, file) || fallsShortOf(mark, file));
  } finally {
    file.close();
  }
}

/** Those of the logs that the server of this data folder has read lines of. The import tells of any that cannot be read. */
export async function followedAmong(paths: readonly string[], data: string): Promise<string[]> {
  // A mark with no lines is of what was passed over, and a header is common to many files.
  const marks = readFollowState(data).marks.filter(({ lines, table }) => lines > (table ? 1 : 0));
  const found: string[] = [];
  for (const path of marks.length > 0 ? paths.filter((one) => one !== '-').flatMap(filesAt) : [])
    if (await isMarked(path, marks, data).catch(() => false)) found.push(path);
  return found;
}
