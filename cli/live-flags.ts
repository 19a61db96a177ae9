// The flags that `serve` and `agent` share.
import { resolve } from 'node:path';
import { Option, type Command } from 'commander';
import { parseAddress, type Address } from '../events/address.js';
import { SECOND } from '../events/time.js';
import { parseDuration } from '../events/units.js';
import type { InputOptions } from '../server/inputs.js';
import { configFlag, expecting } from './flags.js';
import { readingFlags, readingIn, type LogFlags } from './logs.js';

export interface LiveFlags extends LogFlags {
  data: string;
  listen: Address;
  follow?: string[];
  syslog?: Address;
  statsd?: Address;
  probes?: number;
  insecure: boolean;
}

export function withLiveFlags(command: Command, usualProbes: string): Command {
  const { tz, rejected } = readingFlags("this machine's");
  const port = (flag: string, help: string, usual: string): Option =>
    new Option(`${flag} <host:port>`, help).argParser(expecting(`an address such as 127.0.0.1:${usual}`, parseAddress));
  const interval = (text: string): number | undefined =>
    text === 'off' ? 0 : parseDuration(text) >= SECOND ? parseDuration(text) : undefined;
  return command
    .option(
      '--follow <path>',
      'a log, folder or pattern to read as it grows; may be repeated',
      (path, all: string[] = []) => [...all, resolve(path)],
    )
    .addOption(port('--syslog', 'where to take syslog, over UDP and TCP', '5514'))
    .addOption(port('--statsd', 'where to take StatsD, over UDP', '8125'))
    .option(
      '--probes <length>',
      `how often to sample this host, or off (default: ${usualProbes})`,
      expecting('a length of at least 1s, or off', interval),
    )
    .addOption(tz)
    .addOption(rejected)
    .addOption(configFlag())
    .option('--insecure', 'allow addresses other than loopback with no token', false);
}

export function inputOptionsOf(flags: LiveFlags): InputOptions {
  const { data, insecure, syslog, statsd, probes, follow = [] } = flags;
  return {
    data,
    insecure,
    syslog,
    statsd,
    probes,
    follow: follow.map((path) => ({ path })),
    reading: readingIn(flags, 'append'),
  };
}
