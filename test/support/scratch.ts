import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const cleanups = [];

export const afterTest = (cleanup) => cleanups.push(cleanup);

export async function runCleanups() {
  while (cleanups.length > 0) await cleanups.pop()();
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'gridlog-test-'));
  afterTest(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(name, content) {
  const path = join(scratchFolder(), name);
  if (content !== undefined) writeFileSync(path, content);
  return path;
}

/** For a file that another process watches, which could otherwise find it empty. */
export function replaceFile(path, content) {
  writeFileSync(`${path}.new`, content);
  renameSync(`${path}.new`, path);
}

export { until as eventually } from '../../bench/collector/waiting.js';
