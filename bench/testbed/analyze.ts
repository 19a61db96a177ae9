import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { DetectorName } from '../../detect/detector.js';
import { causeOf, InputError } from '../../events/errors.js';
import type { Reported } from './score.js';

const GRIDLOG = fileURLToPath(new URL('../../cli/main.js', import.meta.url));
const LOG_FILE = /\.(bp|log|glog)(\.gz)?$/;

/** What the real command finds in a run's logs. */
export async function analyze(folder: string, detector: DetectorName, signal: AbortSignal): Promise<Reported[]> {
  const logs = readdirSync(folder).filter((name) => LOG_FILE.test(name));
  if (logs.length === 0) throw new InputError(`${folder} holds no .bp, .log or .glog file`);
  const words = [GRIDLOG, 'analyze', '--json', '--detector', detector, ...logs.map((name) => join(folder, name))];
  try {
    // Run in that folder, so that no gridlog.yaml in the caller's changes the defaults.
    const { stdout } = await promisify(execFile)(process.execPath, words, { cwd: folder, signal, maxBuffer: Infinity });
    return (JSON.parse(stdout) as { anomalies: Reported[] }).anomalies;
  } catch (error) {
    throw new InputError(
      `analyze failed on ${folder}: ${(error as { stderr?: string }).stderr?.trim() || causeOf(error)}`,
    );
  }
}
