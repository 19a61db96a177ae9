import type { Command } from 'commander';
import { readAt, type ValueAt } from '../archive/reading-at.js';
import { InputError } from '../events/errors.js';
import { quoted } from '../events/text.js';
import { askArchive, type AskFlags } from './ask-archive.js';
import { configFlag, dataFlag, dbFlag, example, jsonFlag } from './flags.js';
import { FILES_HELP, jobOf, withReadingFlags } from './logs.js';
import { print, printJson, table } from './output.js';
import { momentFlag, type Moment } from './range.js';

interface Flags extends AskFlags {
  at: Moment;
  host?: string;
  json?: boolean;
}

function rowOf({ host, prog, labels, guid, fields, kind, unit, value, rate }: ValueAt): string[] {
  const details = Object.entries({ ...labels, ...fields, ...(guid !== null && { guid }) });
  const figure = (number: number): string => `${Number(number.toPrecision(15))} ${unit}`.trim();
  return [
    host ?? '',
    [prog, ...details.map(([name, text]) => `${name}=${String(text)}`)].join(' ').trim(),
    kind,
    value === null ? 'unknown' : figure(value),
    rate === null ? '' : `${figure(Number(rate.toPrecision(6)))}/s`,
  ];
}

async function read(name: string, files: string[], flags: Flags): Promise<void> {
  const [{ host, json }, job] = [flags, await jobOf(files, flags)];
  const at = flags.at(job.logs.reading?.tz);
  const values = await askArchive(job, flags, (archive) => readAt(archive, name, at, host));
  if (values.length === 0)
    throw new InputError(
      `no counter or gauge named ${quoted(name)} has readings${host === undefined ? '' : ` on ${host}`}; the view readings lists those that do`,
    );
  if (json) printJson(values);
  else print(...table([['host', 'reporter', 'kind', 'value', 'rate'], ...values.map(rowOf)], (column) => column > 2));
}

export function addRead(program: Command): void {
  withReadingFlags(program.command('read'))
    .description('give what a counter, gauge or discrete value read at any moment')
    .argument('<name>', "the counter's or gauge's name")
    .argument('[file...]', FILES_HELP)
    .addOption(momentFlag('--at', 'ISO 8601, now, or a time ago such as -2h').makeOptionMandatory())
    .option('--host <name>', 'only on this host')
    .addOption(dataFlag())
    .addOption(dbFlag())
    .addOption(configFlag())
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog read queue.depth --at 2026-03-02T10:15:25Z'))
    .action(read);
}
