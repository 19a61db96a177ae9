import type { Command } from 'commander';
import { describeShares } from '../detect/bottleneck.js';
import type { TransferJson } from '../detect/transfer.js';
import { InputError } from '../events/errors.js';
import { quoted } from '../events/text.js';
import { formatMoment, parseTime } from '../events/time.js';
import { formatSeconds } from '../events/units.js';
import { askArchive, type AskFlags } from './ask-archive.js';
import { configFlag, dataFlag, dbFlag, example, jsonFlag, wholeNumber } from './flags.js';
import { FILES_HELP, jobOf, withReadingFlags } from './logs.js';
import { print, printJson, table } from './output.js';
import { rangeOf, sinceFlag, untilFlag, type RangeFlags } from './range.js';

interface Flags extends AskFlags, RangeFlags {
  guid?: string;
  limit: number;
  json?: boolean;
}

function transferTable(transfers: readonly TransferJson[]): string[] {
  const rows = transfers.map(({ guid, from, seconds, bottleneck }) => [
    guid,
    formatMoment(parseTime(from)),
    formatSeconds(seconds),
    bottleneck?.stage ?? '–',
    bottleneck ? describeShares(bottleneck) : '',
  ]);
  return table([['transfer', 'began (UTC)', 'took', 'bottleneck', 'time spent'], ...rows], (column) => column === 2);
}

function stageTable({ stages }: TransferJson): string[] {
  const rows = stages.map(({ activity, host, count, errors, durationSum }) => [
    activity,
    host ?? '',
    ...[count, errors].map((number) => number.toLocaleString('en-US')),
    formatSeconds(durationSum),
  ]);
  return table([['activity', 'host', 'spans', 'errors', 'time'], ...rows], (column) => column > 1);
}

async function transfers(files: string[], flags: Flags): Promise<void> {
  const { listTransfers } = await import('../archive/transfers.js');
  const { guid, limit, json } = flags;
  const job = await jobOf(files, flags);
  const found = await askArchive(job, flags, (archive) =>
    listTransfers(archive, { guid, limit, ...rangeOf(flags, job.logs.reading?.tz) }),
  );
  if (guid !== undefined && found.length === 0)
    throw new InputError(`no transfer has the guid ${quoted(guid)}; leave out --guid to list the latest`);
  if (json) printJson(found);
  else if (found.length === 0) print('There are no transfers. The spans of one are those that share a guid.');
  else print(...transferTable(found), ...(guid === undefined ? [] : ['', ...stageTable(found[0])]));
}

export function addTransfers(program: Command): void {
  withReadingFlags(program.command('transfers'))
    .description('list transfers, with the stage that limits each and the shares of its time')
    .argument('[file...]', FILES_HELP)
    .option('--guid <id>', 'only this one, with its stages')
    .addOption(sinceFlag())
    .addOption(untilFlag())
    .option('--limit <count>', 'how many of the latest', wholeNumber, 20)
    .addOption(dataFlag())
    .addOption(dbFlag())
    .addOption(configFlag())
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog transfers sender.log receiver.log'))
    .action(transfers);
}
