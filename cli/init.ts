import { existsSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { causeOf, InputError } from '../events/errors.js';
import { example, jsonFlag } from './flags.js';
import { print, printJson } from './output.js';

const [CONFIG_FILE, SCHEMA_FILE] = ['gridlog.yaml', 'gridlog.schema.json'];

function write(path: string, text: string, flag: 'w' | 'wx'): void {
  try {
    writeFileSync(path, text, { flag });
  } catch (error) {
    throw new InputError(`cannot write ${path}: ${causeOf(error)}`);
  }
}

async function init(named: string, { json }: { json?: boolean }): Promise<void> {
  const { configJsonSchema, configTemplate } = await import('../pipeline/config-guide.js');
  const file = existsSync(named) && statSync(named).isDirectory() ? join(named, CONFIG_FILE) : named;
  const [schema, written] = [join(dirname(file), SCHEMA_FILE), !existsSync(file)];
  if (written) write(file, configTemplate(SCHEMA_FILE), 'wx');
  write(schema, `${JSON.stringify(configJsonSchema(), null, 2)}\n`, 'w');
  if (json) printJson({ file, written, schema });
  else
    print(
      written
        ? `Wrote ${file}, and ${schema} for your editor.`
        : `Left ${file} as it is, and wrote this release's ${schema}.`,
    );
}

export function addInit(program: Command): void {
  program
    .command('init')
    .description('write a commented configuration unless there is one, and beside it a JSON Schema for editors')
    .argument('[file]', 'where to write it', CONFIG_FILE)
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog init'))
    .action(init);
}
