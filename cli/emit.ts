import type { Command } from 'commander';
import { example } from './flags.js';
import { addScriptFlags, openScriptLogger, parsePairs, type ScriptFlags } from './script-logger.js';

async function emit(name: string, pairs: string[], flags: ScriptFlags): Promise<void> {
  const fields = parsePairs(pairs);
  const script = await openScriptLogger(flags);
  script.logger[flags.level](name, fields);
  if (!(await script.close(true))) process.exitCode = 1;
}

export function addEmit(program: Command): void {
  const command = program
    .command('emit')
    .description('log one event, from a shell script')
    .argument('<name>', "the event's name; NAME.start and NAME.end make a span")
    .argument('[key=value...]', 'its fields');
  addScriptFlags(command)
    .addHelpText('after', example('gridlog emit backup.end guid=nightly status=0 bytes=1048576'))
    .action(emit);
}
