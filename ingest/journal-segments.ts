// The journal is one endless run of frames. A position is a byte offset into it, and each segment file is
// named after the position at which it begins. A segment is an ordinary binary log.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';

export interface Segment {
  readonly start: number;
  readonly path: string;
}

export function segmentAt(folder: string, start: number): Segment {
  return { start, path: join(folder, `${String(start).padStart(20, '0')}.glog`) };
}

/** Oldest first. */
export function listSegments(folder: string): Segment[] {
  const names = readdirSync(folder).filter((name) => /^\d{20}\.glog$/.test(name));
  return names.sort().map((name) => segmentAt(folder, parseInt(name, 10)));
}

export const journalStart = (folder: string): number => listSegments(folder)[0]?.start ?? 0;
