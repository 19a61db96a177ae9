import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import type { Location } from '../archive/database.js';
import { DEFAULT_DETECTOR, DETECTORS, isSensitivity, SENSITIVITY_HINT, TRAIN_RANGE } from '../detect/detector.js';
import { parseAddress } from '../events/address.js';
import { InputError } from '../events/errors.js';
import { readSecret, secretFromEnvironment } from '../events/secret.js';
import { parseDuration, parseWindow, WINDOW_HINT } from '../events/units.js';

/** Makes a commander parser of a function that gives undefined or NaN for what it cannot read. */
export function expecting<T>(expected: string, parse: (text: string) => T | undefined): (text: string) => T {
  return (text) => {
    const value = parse(text);
    if (value === undefined || Number.isNaN(value)) throw new InvalidArgumentError(`It must be ${expected}.`);
    return value;
  };
}

export const jsonFlag = (): Option => new Option('--json', 'print JSON');
export const csvFlag = (): Option => new Option('--csv', 'print CSV').conflicts('json');
export const whereFlag = (help: string): Option => new Option('--where <expression>', help);
export const configFlag = (): Option =>
  new Option('--config <file>', 'the configuration (default: gridlog.yaml, if there is one)');
export const dataFlag = (): Option => new Option('--data <folder>', "the server's data folder").default('gridlog-data');
export const dbFlag = (): Option =>
  new Option(
    '--db <url>',
    'a PostgreSQL archive, postgres://user@host/database (default: GRIDLOG_DB, or SQLite in the data folder)',
  );

export interface ArchiveFlags {
  data: string;
  db?: string;
}

/** For commands that ask the server unless they are pointed at an archive. */
export const namesArchive = (command: Command): boolean =>
  ['data', 'db'].some((flag) => command.getOptionValueSource(flag) === 'cli');

/** The URL is checked here and not by a parser of commander's, which would print it with its password. */
export function databaseUrl({ db }: ArchiveFlags): string | undefined {
  const secret = secretFromEnvironment('GRIDLOG_DB');
  const url = db ?? (secret && readSecret(secret, "the database's URL"));
  if (url === undefined || /^postgres(ql)?:\/\//.test(url)) return url;
  throw new InputError(
    `${db === undefined ? 'GRIDLOG_DB' : '--db'} must be a URL such as postgres://user@host/database`,
  );
}

/** The archive that `serve` would use with the same flags, or a backup. */
export function locationOf(flags: ArchiveFlags): Location {
  const { data } = flags;
  const db = flags.db === undefined && existsSync(data) && statSync(data).isFile() ? undefined : databaseUrl(flags);
  if (db !== undefined) return { db };
  if (!existsSync(join(data, 'journal')) || existsSync(join(data, 'archive.db'))) return { data };
  throw new InputError(`there is no archive in ${data}, whose server uses PostgreSQL; give its --db`);
}

export const wholeNumber = expecting('a whole number above 0', (text) =>
  /^[1-9]\d{0,8}$/.test(text) ? Number(text) : undefined,
);

export const listOfNames = expecting('names with commas between them', (text) => {
  const names = text.split(',').map((name) => name.trim());
  return names.includes('') ? undefined : names;
});

export const lengthOfTime = expecting('a length such as 30s or 10m', (text) => parseDuration(text) || undefined);

export const windowFlag = (help: string): Option =>
  new Option('--window <length>', help).argParser(expecting(WINDOW_HINT, parseWindow));

export const detectorFlag = (): Option =>
  new Option('--detector <name>', 'the detector that decides (default: auto)').choices(DETECTORS);

export const sensitivityFlag = (): Option =>
  new Option('--sensitivity <number>', 'for auto: 2 needs half the evidence, 0.5 twice as much (default: 1)').argParser(
    expecting(SENSITIVITY_HINT, (text) => (text.trim() !== '' && isSensitivity(+text) ? +text : undefined)),
  );

export function trainFlag(): Option {
  const { min, max } = TRAIN_RANGE;
  return new Option(
    '--train <count>',
    `how many values to learn from before judging (default: ${DEFAULT_DETECTOR.train})`,
  ).argParser(
    expecting(`a whole number from ${min} to ${max}`, (text) =>
      /^\d+$/.test(text) && +text >= min && +text <= max ? +text : undefined,
    ),
  );
}

export function addressFlag(flag: string, help: string, usual: string): Option {
  return new Option(`${flag} <host:port>`, help)
    .default(parseAddress(usual), usual)
    .argParser(
      expecting(`an address such as ${usual}`, (text) => parseAddress(text.replace(/^(https?|tcp|tls):\/\/|\/$/g, ''))),
    );
}

export const example = (...commands: string[]): string =>
  `\nExample:\n${commands.map((command) => `  ${command}`).join('\n')}`;
