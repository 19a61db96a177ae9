import type { Command } from 'commander';
import type { Selector } from '../archive/database.js';
import type { WindowJson } from '../archive/window-json.js';
import { offsetIfRepeated } from '../diagnose/local-time.js';
import { InputError } from '../events/errors.js';
import { csvRow } from '../events/formats/csv-writer.js';
import { formatMoment, parseTime } from '../events/time.js';
import { formatAmount, formatMetric, formatSeconds } from '../events/units.js';
import { Zone } from '../events/zone.js';
import { askArchive, type AskFlags } from './ask-archive.js';
import {
  configFlag,
  csvFlag,
  dataFlag,
  dbFlag,
  example,
  jsonFlag,
  listOfNames,
  whereFlag,
  windowFlag,
} from './flags.js';
import { jobOf, withReadingFlags } from './logs.js';
import { asJsonList, asTable, printAll, warn } from './output.js';
import { refuseLogsBesideArchive } from './questions.js';
import { rangeOf, sinceFlag, untilFlag, type RangeFlags } from './range.js';

interface Flags extends AskFlags, RangeFlags {
  window?: number;
  by?: string[];
  where?: string;
  json?: boolean;
  csv?: boolean;
}

async function* windowsIn(
  archive: Selector,
  range: { since: number; until: number },
  where: string | undefined,
): AsyncGenerator<WindowJson> {
  const { readHistory } = await import('../archive/history.js');
  const { readSeries } = await import('../archive/stored.js');
  const jsonOf = (await import('../archive/window-json.js')).windowsWhere(where);
  const windows = await readSeries(archive, () => []);
  for await (const some of readHistory(archive, {
    ...range,
    lateness: 0,
    windows,
    spans: new Map(),
    wantsEvent: undefined,
  })) {
    for (const past of some) {
      const window = past.kind === 'window' ? past.window : undefined;
      // A span that only passes through a window leaves a row there too.
      const { count = 0, value, unfinished = 0, unmatchedEnds = 0 } = window?.summary ?? {};
      const json = window && count + (value?.count ?? 0) + unfinished + unmatchedEnds > 0 && jsonOf(window);
      if (json) yield json;
    }
  }
}

/** The notes come last, where a long list does not push them out of sight. */
async function* orWarning(
  windows: AsyncIterable<WindowJson>,
  notes: readonly string[],
  { since, until, where }: Flags,
): AsyncGenerator<WindowJson> {
  let isEmpty = true;
  for await (const window of windows) {
    isEmpty = false;
    yield window;
  }
  notes.forEach(warn);
  if (isEmpty && notes.length === 0)
    warn(
      `there is no window${(since ?? until) ? ' in that range' : ''}${where === undefined ? '' : ' that matches'}; gridlog catalog lists what there is, and of when`,
    );
}

const labelsOf = ({ labels }: WindowJson): string =>
  Object.entries(labels)
    .map((pair) => pair.join('='))
    .join(' ');

async function* asCsv(windows: AsyncIterable<WindowJson>): AsyncGenerator<string> {
  let isFirst = true;
  for await (const window of windows) {
    if (isFirst) yield csvRow(Object.keys(window));
    isFirst = false;
    const cells = Object.values({ ...window, labels: labelsOf(window) }) as (string | number | boolean | null)[];
    yield csvRow(cells.map((cell) => (typeof cell === 'boolean' ? Number(cell) : Number.isNaN(cell) ? null : cell)));
  }
}

async function* rowsOf(windows: AsyncIterable<WindowJson>, zone: Zone): AsyncGenerator<string[]> {
  for await (const window of windows) {
    const { time, activity, host, prog, kind, unit } = window;
    const shown = (name: string, format: (figure: number) => string): string =>
      Number.isFinite(window[name]) ? format(window[name] as number) : '–';
    const ofSpans = (name: string, format: (figure: number) => string): string =>
      kind === 'span' ? shown(name, format) : '–';
    yield [
      formatMoment(zone.civil(parseTime(time))) +
        time.slice(19, 23).replace('.000', '') +
        offsetIfRepeated(parseTime(time), zone),
      ...[
        `${activity} ${labelsOf(window)}`.trim(),
        host ?? '',
        prog ?? '',
        ofSpans('count', String),
        ofSpans('errors', String),
      ],
      shown(kind === 'span' || kind === 'counter' ? 'value_sum' : 'level', (figure) => formatAmount(figure, unit)),
      shown('rate', (figure) => formatMetric(figure, 'rate', unit)),
      ...['duration_p50', 'duration_max'].map((name) => ofSpans(name, formatSeconds)),
    ];
  }
}

async function summarize(files: string[], flags: Flags): Promise<void> {
  const { window, by, where, json, csv } = flags;
  if (files.length === 0 && (window ?? by) !== undefined)
    throw new InputError("--window and --by are for log files; the archive's windows are as they were stored");
  const job = await jobOf(files, flags, { window, by, keep: 'summaries' });
  const zone = job.logs.reading?.tz ?? Zone.UTC;
  await askArchive(job, flags, async (archive) => {
    const { windowExpiryNotes } = await import('../diagnose/expiry.js');
    const range = rangeOf(flags, zone);
    const windows = orWarning(windowsIn(archive, range, where), await windowExpiryNotes(archive, range), flags);
    const header = [
      `time (${zone.name})`,
      'activity',
      'host',
      'prog',
      'spans',
      'errors',
      'value',
      'rate',
      'median',
      'longest',
    ];
    return printAll(
      json
        ? asJsonList(windows, JSON.stringify)
        : csv
          ? asCsv(windows)
          : asTable(header, rowsOf(windows, zone), (column) => column > 3),
    );
  });
}

export function addSummarize(program: Command): void {
  withReadingFlags(program.command('summarize'))
    .description('print the windows of each series, from logs or from the archive')
    .argument('[file...]', 'logs to read in place of the archive')
    .addOption(windowFlag('the length of a window (default: 1s)'))
    .option('--by <fields>', 'fields that split an activity into series, such as user,dest', listOfNames)
    .addOption(whereFlag('only the windows for which this holds'))
    .addOption(sinceFlag())
    .addOption(untilFlag())
    .addOption(dataFlag())
    .addOption(dbFlag())
    .addOption(configFlag())
    .addOption(jsonFlag())
    .addOption(csvFlag())
    .addHelpText('after', example('gridlog summarize transfer.log --window 5m --by dest'))
    .hook('preAction', refuseLogsBesideArchive)
    .action(summarize);
}
