// Scores `explain` on a run that has an archive.
import { join } from 'node:path';
import { ArchiveReader } from '../../archive/open.js';
import { print, table } from '../../cli/output.js';
import { explain } from '../../diagnose/explain/explain.js';
import { parseTime, SECOND } from '../../events/time.js';
import { readLabels } from './labels.js';
import type { ContentionInjection } from './schedule.js';

const DISK = /^host\.(disk\.|cpu\.iowait)/;
const FIGURES: Record<ContentionInjection, RegExp> = {
  network: /^host\.(net|tcp)\./,
  "sender's disk": DISK,
  "receiver's disk": DISK,
  processors: /^host\.cpu\.busy/,
};
/** A quiet period keeps this far from any fault, and the first begins once there is a minute to learn from. */
const [MARGIN, QUIET, LEARNING] = [6 * SECOND, 15 * SECOND, 60 * SECOND];

export async function reportExplanations(title: string, folder: string): Promise<void> {
  const archive = new ArchiveReader({ data: join(folder, 'archive') });
  const faults = readLabels(folder).map(({ fault, from, to }) => ({
    fault: fault as ContentionInjection,
    since: parseTime(from),
    until: parseTime(to),
  }));
  const rows = [['fault', 'explained as', 'first finding', '', 'in the alert']];
  for (const { fault, since, until } of faults) {
    const [alert] = await archive.select<{ id: string; message: string }>(
      `SELECT id, message FROM alerts WHERE anomaly_id IS NOT NULL AND fired_us BETWEEN ? AND ? ORDER BY fired_us LIMIT 1`,
      ...[since, until + 10 * SECOND],
    );
    const [first] = (await explain(archive, alert ? { id: alert.id } : { since, until })).findings;
    const told = /At the same time, (\S+)/.exec(alert?.message ?? '')?.[1];
    const mark = (name = ''): string => (FIGURES[fault].test(name) ? 'right' : 'WRONG');
    rows.push([
      fault,
      alert ? 'its anomaly' : 'a range',
      first?.name ?? '-',
      mark(first?.name),
      alert ? `${told ?? '-'} ${mark(told)}` : '',
    ]);
  }

  const [{ first, last }] = await archive.select<Record<'first' | 'last', number>>(
    'SELECT min(start) AS first, max(start) AS last FROM summary_rows',
  );
  const named: string[] = [];
  let periods = 0;
  for (const [i, end] of [...faults.map(({ since }) => since), last].entries()) {
    for (
      let since = i === 0 ? first + LEARNING : faults[i - 1].until + MARGIN;
      since + QUIET <= end - MARGIN;
      since += QUIET
    ) {
      periods++;
      const [finding] = (await explain(archive, { since, until: since + QUIET })).findings;
      if (finding) named.push(`  ${finding.message}`);
    }
  }
  await archive.close();
  print('', title, '', ...table(rows, () => false), '');
  print(
    `explain ranked the resource first for ${rows.filter((row) => row[3] === 'right').length} of ${faults.length} faults.`,
  );
  print(`It named something in ${named.length} of ${periods} quiet periods.`, ...named);
}
