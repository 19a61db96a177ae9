import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { causeOf, InputError } from '../../events/errors.js';
import type { Experiment } from './experiment.js';
import { writeLabels } from './labels.js';
import { Rig } from './rig.js';

/** Finds what would stop a recording, before minutes are spent on another. */
export function checkReady({ tools }: Experiment, folder: string): void {
  if (process.platform !== 'linux' || process.getuid?.() !== 0)
    throw new InputError('recording needs root on Linux; --score needs neither');
  const path = (process.env.PATH ?? '').split(delimiter);
  for (const [tool, debianPackage] of Object.entries(tools)) {
    if (!path.some((place) => existsSync(join(place, tool))))
      throw new InputError(`${tool} is not on the PATH; on Debian, install ${debianPackage}`);
  }
  if (existsSync(folder)) throw new InputError(`${folder} exists; remove it, or score it with --score`);
}

/** Makes `folder` a run: its logs, and last its labels. A run that is cut short leaves nothing. */
export async function record(
  experiment: Experiment,
  seed: number,
  folder: string,
  interrupted: AbortSignal,
): Promise<void> {
  interrupted.throwIfAborted();
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new InputError(`${folder}: ${causeOf(error)}`);
  }
  const rig = new Rig(interrupted);
  try {
    const labels = await experiment.record(rig, seed, folder);
    await rig.close();
    writeLabels(folder, labels);
  } catch (error) {
    await rig.close();
    rmSync(folder, { recursive: true, force: true });
    throw error;
  }
}
