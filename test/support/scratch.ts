import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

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

/** Retries a check, which may throw or return something falsy, until it passes. */
export async function eventually(check, seconds = 30) {
  for (const giveUpAt = Date.now() + seconds * 1000; ; await sleep(50)) {
    try {
      const result = await check();
      if (result === undefined || result) return result;
      throw new Error(`still not true: ${check}`);
    } catch (error) {
      if (Date.now() > giveUpAt) throw error;
    }
  }
}
