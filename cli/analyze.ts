import { accessSync, constants, existsSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import type { DetectorName } from '../detect/detector.js';
import { causeOf, InputError } from '../events/errors.js';
import type { Analysis } from '../pipeline/analysis.js';
import type { Job } from '../pipeline/job.js';
import { configFlag, detectorFlag, example, jsonFlag, sensitivityFlag, trainFlag, windowFlag } from './flags.js';
import { jobOf, LOGS_HELP, withReadingFlags, type LogFlags } from './logs.js';
import { print, printJson, warn, warnOfProblems } from './output.js';
import { exitOnSignals } from './running.js';

interface Flags extends LogFlags {
  window?: number;
  detector?: DetectorName;
  train?: number;
  sensitivity?: number;
  json?: boolean;
  html?: string;
}

/** A slip such as `--html *.log` must not cost a log, and a bad path should show before the work and not after. */
function checkTarget(path: string): void {
  try {
    if (!existsSync(path)) accessSync(dirname(path), constants.W_OK);
    else if (/\.html?$/i.test(path) || !statSync(path).isFile() || statSync(path).size === 0)
      accessSync(path, constants.W_OK);
    else throw new Error('a file that is no report is there; give a name that ends in .html');
  } catch (error) {
    throw new InputError(`cannot write the report to ${path}: ${causeOf(error)}`);
  }
}

async function withReport(job: Job, path: string): Promise<Analysis> {
  checkTarget(path);
  exitOnSignals();
  const { analysis, html } = await (await import('../dashboards/report/write.js')).analyzeToHtml(job);
  try {
    writeFileSync(path, html);
  } catch (error) {
    throw new InputError(`cannot write the report to ${path}: ${causeOf(error)}`);
  }
  warn(`wrote the report to ${path}`);
  return analysis;
}

async function analyze(files: string[], flags: Flags): Promise<void> {
  const { json, html, window, detector, train, sensitivity } = flags;
  const { analyzeFiles } = await import('../pipeline/analysis.js');
  const { analysisJson } = await import('../dashboards/analysis-json.js');
  const { textReport } = await import('./text-report.js');

  const job = await jobOf(files, flags, { window, detector, train, sensitivity });
  const analysis = await (html === undefined ? analyzeFiles(job) : withReport(job, html));
  warnOfProblems(analysis.inputs);
  if (json) printJson(analysisJson(analysis));
  else print(...textReport(analysis));
}

export function addAnalyze(program: Command): void {
  withReadingFlags(program.command('analyze'))
    .description('summarize log files and find their anomalies')
    .argument('<file...>', LOGS_HELP)
    .addOption(windowFlag('the length of a window (default: 1s)'))
    .addOption(detectorFlag())
    .addOption(trainFlag())
    .addOption(sensitivityFlag())
    .addOption(configFlag())
    .option('--html <file>', 'also write the charts as one page that opens offline')
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog analyze /var/log/gridftp-transfer.log --html report.html'))
    .action(analyze);
}
