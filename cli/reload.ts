import type { Command } from 'commander';
import type { ReloadReply } from '../server/reload-route.js';
import { askServer, PATIENT_MS, serverFlag, type ServerAddress } from './client.js';
import { describeConfig } from './config.js';
import { example, jsonFlag } from './flags.js';
import { print, printJson } from './output.js';

async function reload({ http, json }: { http: ServerAddress; json?: boolean }): Promise<void> {
  const reply = await askServer<ReloadReply>(http, 'POST', '/api/reload', {}, PATIENT_MS);
  if (json) printJson(reply);
  else print(`Reloaded: ${describeConfig(reply)}.`);
}

export function addReload(program: Command): void {
  program
    .command('reload')
    .description('have a server read its configuration again; if that is bad, say why and change nothing')
    .addOption(serverFlag())
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog reload'))
    .action(reload);
}
