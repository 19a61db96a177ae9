import type { Command } from 'commander';
import { DEFAULT_DETECTOR, type DetectorSettings } from '../detect/detector.js';
import type { GaugeScore } from '../detect/gauge-judge.js';
import { csvCell } from '../events/formats/csv-writer.js';
import type { Conventions } from '../events/spelling/conventions.js';
import { toNumber } from '../events/model.js';
import { plural, printable } from '../events/text.js';
import type { Point } from '../ingest/series-csv.js';
import { detectorFlag, example, jsonFlag, sensitivityFlag, trainFlag } from './flags.js';
import { readingFlags } from './logs.js';
import { print, printAll, printJson, table, warn } from './output.js';

interface Flags extends Partial<DetectorSettings>, Conventions {
  scores?: boolean;
  json?: boolean;
}

type Scored = Point & GaugeScore;

async function* scoreFile(file: string, settings: DetectorSettings, conventions: Conventions): AsyncGenerator<Scored> {
  const { GaugeJudge } = await import('../detect/gauge-judge.js');
  const { readSeriesCsv } = await import('../ingest/series-csv.js');
  const judge = new GaugeJudge(settings);
  for await (const reading of readSeriesCsv(file, conventions, warn))
    yield { ...reading, ...judge.judge(reading.value, reading.time) };
}

async function* asCsv(rows: AsyncIterable<Scored>): AsyncGenerator<string> {
  yield 'timestamp,value,score,anomaly\n';
  for await (const { timestamp, text, value, score, anomaly } of rows) {
    const shown = toNumber(text) === value ? text : Number.isNaN(value) ? csvCell(printable(text)) : value;
    yield `${csvCell(printable(timestamp))},${shown},${Number(score.toFixed(6))},${Number(anomaly)}\n`;
  }
}

async function detect(file: string, { scores, json, tz, year, dates, decimal, ...chosen }: Flags): Promise<void> {
  const settings = { ...DEFAULT_DETECTOR, ...chosen };
  const rows = scoreFile(file, settings, { tz, year, dates, decimal });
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
  const { tz, year, dates, decimal } = readingFlags();
  program
    .command('detect')
    .description('run a detector on one series of readings')
    .argument('<file>', 'CSV with the columns timestamp,value; - is standard input')
    .addOption(detectorFlag())
    .addOption(trainFlag())
    .addOption(sensitivityFlag())
    .option('--scores', 'print every row, as timestamp,value,score,anomaly')
    .addOption(jsonFlag())
    .addOption(tz)
    .addOption(year)
    .addOption(dates)
    .addOption(decimal)
    .addHelpText('after', example('gridlog detect cpu.csv --detector cdf-hs --scores'))
    .action(detect);
}
