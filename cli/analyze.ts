import type { Command } from 'commander';
import type { DetectorName } from '../detect/detector.js';
import { configFlag, detectorFlag, example, jsonFlag, sensitivityFlag, trainFlag, windowFlag } from './flags.js';
import { print, printJson, warnOfProblems } from './output.js';

interface Flags {
  window?: number;
  detector?: DetectorName;
  train?: number;
  sensitivity?: number;
  config?: string;
  json?: boolean;
}

async function analyze(files: string[], { config, json, ...overrides }: Flags): Promise<void> {
  const { loadConfig } = await import('../pipeline/config.js');
  const { withOverrides } = await import('../pipeline/settings.js');
  const { analyzeFiles } = await import('../pipeline/analysis.js');
  const { analysisJson } = await import('../dashboards/analysis-json.js');
  const { textReport } = await import('./text-report.js');

  const analysis = await analyzeFiles(files, withOverrides((await loadConfig(config)).settings, overrides));
  warnOfProblems(analysis.inputs);
  if (json) printJson(analysisJson(analysis));
  else print(...textReport(analysis));
}

export function addAnalyze(program: Command): void {
  program
    .command('analyze')
    .description('summarize log files and find their anomalies')
    .argument('<file...>', 'binary, NetLogger or GridFTP logs, gzipped or not; - is standard input')
    .addOption(windowFlag('the length of a window (default: 1s)'))
    .addOption(detectorFlag())
    .addOption(trainFlag())
    .addOption(sensitivityFlag())
    .addOption(configFlag())
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog analyze /var/log/gridftp-transfer.log'))
    .action(analyze);
}
