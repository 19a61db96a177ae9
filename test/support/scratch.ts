import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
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

export { until as eventually } from '../../bench/collector/waiting.js';
