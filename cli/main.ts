#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { errorCode, InputError } from '../events/errors.js';
import { addActivate, addDeactivate } from './activate.js';
import { addAgent } from './agent.js';
import { addAlerts } from './alerts.js';
import { addAnalyze } from './analyze.js';
import { addBackup } from './backup.js';
import { addBaseline } from './baseline.js';
import { addCatalog } from './catalog.js';
import { addCheck } from './check.js';
import { addCompare } from './compare.js';
import { addConfig } from './config.js';
import { addConvert } from './convert.js';
import { addDemo } from './demo.js';
import { addDetect } from './detect.js';
import { addEmit } from './emit.js';
import { addExplain } from './explain.js';
import { addFit } from './fit.js';
import { example } from './flags.js';
import { addGrafana } from './grafana.js';
import { addImport } from './import.js';
import { addInit } from './init.js';
import { warn, warnOfError } from './output.js';
import { addRead } from './read.js';
import { addReload } from './reload.js';
import { addRun } from './run.js';
import { addServe } from './serve.js';
import { addSources } from './sources.js';
import { addSpans } from './spans.js';
import { addSql } from './sql.js';
import { addStatus } from './status.js';
import { addSummarize } from './summarize.js';
import { addTail } from './tail.js';
import { addTransfers } from './transfers.js';
import { addUsage } from './usage.js';

const BAD_USAGE = 2;

const { version, description } = createRequire(import.meta.url)('gridlog/package.json') as Record<string, string>;
const program = new Command('gridlog')
  .description(description)
  .version(version)
  .exitOverride()
  .configureOutput({
    outputError: (message) =>
      warn(
        message
          .replace(/^error: /, '')
          .trim()
          .replaceAll('\n', ' ')
          // A misspelt flag is quoted with its value, which may be a URL with a password.
          .replace(/(\w+:\/\/)[^\s']*(@|password=)[^\s']*/g, '$1…'),
      ),
  });
const COMMANDS = {
  'Getting started:': [addDemo, addInit, addConfig],
  'Logs:': [addAnalyze, addSummarize, addConvert, addCheck, addDetect, addImport],
  'Questions, of the archive or of logs:': [
    addExplain,
    addCompare,
    addFit,
    addUsage,
    addSpans,
    addTransfers,
    addCatalog,
    addRead,
    addSql,
  ],
  'Running it:': [addServe, addAgent, addStatus, addReload, addAlerts, addTail, addBaseline, addBackup, addGrafana],
  'Switching detail:': [addSources, addActivate, addDeactivate],
  'Shell scripts:': [addEmit, addRun],
};
for (const [heading, adders] of Object.entries(COMMANDS)) for (const add of adders) add(program.commandsGroup(heading));
program
  .commandsGroup('Help:')
  .helpCommand(true)
  .addHelpText('after', example('gridlog demo', 'gridlog analyze transfer.log', 'gridlog explain --help'));

// A reader that has had enough, such as `head`, is no error. A server outlives whoever was reading it.
process.stdout.on('error', (error) => {
  if (errorCode(error) !== 'EPIPE') throw error;
  if (process.listenerCount('SIGTERM') === 0) process.exit();
});
process.stderr.on('error', () => {});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof InputError) warnOfError(error);
  else if (!(error instanceof CommanderError)) throw error;
  process.exit(error instanceof CommanderError && error.exitCode === 0 ? 0 : BAD_USAGE);
}
