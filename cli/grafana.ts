import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { Option, type Command } from 'commander';
import type { Source } from '../dashboards/grafana/source.js';
import { causeOf, InputError } from '../events/errors.js';
import { plural, quoted } from '../events/text.js';
import { example, jsonFlag } from './flags.js';
import { print, printJson } from './output.js';

interface Flags {
  readonly out: string;
  readonly source?: Source['name'];
  readonly seenAt?: string;
  readonly json?: boolean;
}

async function grafana({ out, source, seenAt = resolve(out), json }: Flags): Promise<void> {
  if (out === '') throw new InputError('--out is empty; name a folder');
  if (!isAbsolute(seenAt)) throw new InputError(`--seen-at is ${quoted(seenAt)}; Grafana needs an absolute path`);
  const { grafanaFiles } = await import('../dashboards/grafana/files.js');
  const { files, dashboards, environment } = grafanaFiles(seenAt, source);
  for (const [name, text] of files) {
    const file = join(out, name);
    try {
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, text);
    } catch (error) {
      throw new InputError(`cannot write ${file}: ${causeOf(error)}; choose another folder with --out`);
    }
  }
  if (json) return printJson({ out: resolve(out), files: [...files.keys()], dashboards, environment });
  print(
    `Wrote ${plural(dashboards.length, 'dashboard')} to ${join(out, 'dashboards')}.`,
    `Copy what is in ${join(out, 'provisioning')} into Grafana's provisioning folder, and start Grafana with these set:`,
    ...environment.map((name) => `  ${name}`),
  );
}

export function addGrafana(program: Command): void {
  program
    .command('grafana')
    .description('write Grafana dashboards and provisioning files, for PostgreSQL and InfluxDB')
    .requiredOption('--out <folder>', 'the folder to write; files from an earlier run are replaced')
    .addOption(new Option('--source <name>', 'only for this database').choices(['postgres', 'influxdb']))
    .option('--seen-at <folder>', 'where Grafana will find that folder, if elsewhere, as in a container')
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog grafana --out /var/lib/grafana/gridlog --source postgres'))
    .action(grafana);
}
