import type { Selector } from '../archive/database.js';
import { locationOf, type ArchiveFlags } from './flags.js';
import { warnOfProblems } from './output.js';

/** Asks a question of the archive that the flags name or, given log files, of one made from them in memory. */
export async function askArchive<Answer>(
  files: readonly string[],
  flags: ArchiveFlags & { config?: string },
  ask: (archive: Selector) => Promise<Answer>,
): Promise<Answer> {
  if (files.length === 0) {
    const { ArchiveReader } = await import('../archive/open.js');
    const reader = new ArchiveReader(locationOf(flags));
    return ask(reader).finally(() => reader.close());
  }

  const { IN_MEMORY } = await import('../archive/sqlite/connection.js');
  const { ArchiveWriter } = await import('../archive/writer.js');
  const { loadConfig } = await import('../pipeline/config.js');
  const { importFiles } = await import('../pipeline/import.js');
  const { settings } = await loadConfig(flags.config);
  const archive = await ArchiveWriter.open({ data: IN_MEMORY }, 'import');
  warnOfProblems((await importFiles(files, settings, archive)).inputs);
  return ask(archive).finally(() => archive.close());
}
