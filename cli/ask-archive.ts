import type { Selector } from '../archive/database.js';
import type { Job } from '../pipeline/job.js';
import { locationOf, type ArchiveFlags } from './flags.js';
import type { LogFlags } from './logs.js';
import { warnOfAssumptions, warnOfProblems } from './output.js';
import { showProgress } from './terminal.js';

export type AskFlags = ArchiveFlags & LogFlags;

/** Asks a question of the archive that the flags name or, given log files, of one made from them in memory. */
export async function askArchive<Answer>(
  job: Job | undefined,
  flags: ArchiveFlags,
  ask: (archive: Selector) => Promise<Answer>,
): Promise<Answer> {
  if (!job?.logs.paths.length) {
    const { ArchiveReader } = await import('../archive/open.js');
    const reader = new ArchiveReader(locationOf(flags));
    const endProgress = showProgress('Asking the archive');
    return ask(reader).finally(() => (endProgress(), reader.close()));
  }

  const { IN_MEMORY } = await import('../archive/sqlite/connection.js');
  const { ArchiveWriter } = await import('../archive/writer.js');
  const { analyzeFiles } = await import('../pipeline/analysis.js');
  const archive = await ArchiveWriter.open({ data: IN_MEMORY }, 'import');
  const { inputs } = await analyzeFiles(job, archive);
  warnOfProblems(inputs);
  warnOfAssumptions(inputs);
  return ask(archive).finally(() => archive.close());
}
