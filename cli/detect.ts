import type { Command } from 'commander';
import { DEFAULT_DETECTOR, type DetectorSettings } from '../detect/detector.js';
import type { GaugeScore } from '../detect/gauge-judge.js';
import { toNumber } from '../events/model.js';
import { plural, printable } from '../events/text.js';
import type { Reading } from '../ingest/series-csv.js';
import { detectorFlag, example, jsonFlag, sensitivityFlag, trainFlag } from './flags.js';
import { print, printAll, printJson, table, warn } from './output.js';

interface Flags extends Partial<DetectorSettings> {
  scores?: boolean;
  json?: boolean;
}

type Scored = Reading & GaugeScore;

/** A spreadsheet would run a cell that begins like a formula. */
function csvCell(given: string): string {
  const text = printable(/^[=+\-@]/.test(given) && Number.isNaN(toNumber(given)) ? `'${given}` : given);
  return /[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

async function* scoreFile(file: string, settings: DetectorSettings): AsyncGenerator<Scored> {
  const { GaugeJudge } = await import('../detect/gauge-judge.js');
  const { readSeriesCsv } = await import('../ingest/series-csv.js');
  const judge = new GaugeJudge(settings);
  for await (const reading of readSeriesCsv(file, warn))
    yield { ...reading, ...judge.judge(reading.value, reading.time) };
}

async function* asCsv(rows: AsyncIterable<Scored>): AsyncGenerator<string> {
  yield 'timestamp,value,score,anomaly\n';
  for await (const { timestamp, text, score, anomaly } of rows) {
    yield `${csvCell(timestamp)},${csvCell(text)},${Number(score.toFixed(6))},${Number(anomaly)}\n`;
  }
}

async function detect(file: string, { scores, json, ...chosen }: Flags): Promise<void> {
  const settings = { ...DEFAULT_DETECTOR, ...chosen };
  const rows = scoreFile(file, settings);
  if (scores && !json) return printAll(asCsv(rows));
  const kept: Scored[] = [];
  let values = 0;
  for await (const row of rows) {
    if (!Number.isNaN(row.value)) values++;
    if (scores || row.anomaly) kept.push(row);
  }
  if (json)
    return printJson(kept.map(({ timestamp, value, score, anomaly }) => ({ timestamp, value, score, anomaly })));
  if (values <= settings.train)
    return print(`Not judged: all ${plural(values, 'value')} were needed to learn from (lower --train).`);
  print(`${settings.detector} marked ${kept.length} of ${plural(values, 'value')}.`);
  if (kept.length === 0) return;
  for (const line of table(
    [['timestamp', 'value'], ...kept.map(({ timestamp, text }) => [timestamp, text])],
    (column) => column > 0,
  ))
    print(line);
}

export function addDetect(program: Command): void {
  program
    .command('detect')
    .description('run a detector on one series of readings')
    .argument('<file>', 'CSV with the columns timestamp,value; - is standard input')
    .addOption(detectorFlag())
    .addOption(trainFlag())
    .addOption(sensitivityFlag())
    .option('--scores', 'print every row, as timestamp,value,score,anomaly')
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog detect cpu.csv --detector cdf-hs --scores'))
    .action(detect);
}
