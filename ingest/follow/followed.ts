import { readdirSync, statSync, type Stats } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { errorCode } from '../../events/errors.js';
import { matchesGlob } from '../../events/expression/glob.js';
import type { Reading } from '../reading.js';

export interface Followed extends Reading {
  /** A file, a folder, or a pattern with `*` and `?`. It is absolute. */
  readonly path: string;
  /** For lines that name none. The default is this machine. */
  readonly host?: string;
  /** Where to begin in the files that are there when it is first followed. */
  readonly from?: 'start' | 'end';
}

export interface Candidate {
  readonly path: string;
  readonly stats: Stats;
  /** `named` is what is followed, `rotated` has the name of an earlier part of it, and `akin` may hold one. */
  readonly role: 'named' | 'rotated' | 'akin';
}

const ROTATED = /^[._-](\d[\d._-]*|old)(\.gz)?$/;
export const isWild = (path: string): boolean => /[*?]/.test(path);

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => !name.startsWith('.'));
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return [];
    throw error;
  }
}

function expand(pattern: string): string[] {
  if (!isWild(pattern)) return [pattern];
  return expand(dirname(pattern)).flatMap((folder) =>
    namesIn(folder).flatMap((name) => (matchesGlob(basename(pattern), name) ? join(folder, name) : [])),
  );
}

function isNamedBy(pattern: string, file: string): boolean {
  if (!isWild(pattern)) return pattern === file;
  const name = basename(file);
  return !name.startsWith('.') && matchesGlob(basename(pattern), name) && isNamedBy(dirname(pattern), dirname(file));
}

/** Where paths overlap, a file goes by the one that is its own, or else by the first that names it. */
export const followedAs = (all: readonly Followed[], file: string): Followed | undefined =>
  all.find(({ path }) => path === file) ??
  all.find(({ path }) => isNamedBy(path, file) || (!isWild(path) && isNamedBy(join(path, '*'), file)));

/** The oldest first. Of two that were written in the same instant, the one that was rotated has the longer name. */
export function candidatesOf({ path }: Followed): Candidate[] {
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  const roles = new Map<string, Candidate['role']>(
    expand(isFolder ? join(path, '*') : path).map((one) => [one, 'named']),
  );
  const named = [...roles.keys()];
  for (const folder of isFolder ? [] : new Set(named.map((one) => dirname(one)))) {
    const names = named.filter((one) => dirname(one) === folder).map((one) => basename(one));
    for (const name of namesIn(folder).filter((one) => !roles.has(join(folder, one)))) {
      const isRotated = names.some((own) => name.startsWith(own) && ROTATED.test(name.slice(own.length)));
      if (isRotated || names.some((own) => name.startsWith(own.replace(/\.[^.]*$/, ''))))
        roles.set(join(folder, name), isRotated ? 'rotated' : 'akin');
    }
  }
  const found = [...roles].flatMap(([one, role]) => {
    const stats = statSync(one, { throwIfNoEntry: false });
    return stats?.isFile() && stats.size > 0 ? { path: one, stats, role } : [];
  });
  return found.sort((a, b) => a.stats.mtimeMs - b.stats.mtimeMs || b.path.length - a.path.length);
}
