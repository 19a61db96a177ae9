import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { ArchiveWriter } from '../../archive/writer.js';
import { plural } from '../../events/text.js';
import { MILLISECOND } from '../../events/time.js';
import { analyzeFiles, type Analysis } from '../../pipeline/analysis.js';
import { describeCounters } from '../../pipeline/counters.js';
import type { Job } from '../../pipeline/job.js';
import { extentOf } from '../../archive/browse/series.js';
import type { About, ReportData } from './data.js';
import { gatherReport } from './gather.js';

const built = (name: string): string => readFileSync(new URL(`../page/${name}`, import.meta.url), 'utf8');
const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** No chart shows more digits, and they would be most of the file. Times are far larger, and keep theirs. */
const rounded = (_: string, value: unknown): unknown =>
  typeof value === 'number' && !Number.isInteger(value) && Math.abs(value) < 1e11
    ? Number(value.toPrecision(6))
    : value;

/** What came from the logs is packed, so none of it is ever read as HTML. The policy forbids any request. */
function htmlOf(data: ReportData): string {
  const [script, style] = [built('report.js'), built('report.css')];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="content-security-policy" content="default-src 'none'; img-src data:; script-src ${hashOf(script)}; style-src ${hashOf(style)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>gridlog</title>
<link rel="icon" href="data:image/svg+xml,${encodeURIComponent(built('icon.svg'))}">
<style>${style}</style>
<script id="report" type="application/gzip">${gzipSync(JSON.stringify(data, rounded)).toString('base64')}</script>
<script type="module">${script}</script>
</head>
<body><noscript>This report draws its charts with JavaScript.</noscript></body>
</html>
`;
}

function notesOf({ inputs, oddities }: Analysis): About['notes'] {
  const ofInputs = inputs.flatMap(({ file, rejected, lostBytes, assumptions }) => [
    ...(rejected > 0 ? [`${file}: ${plural(rejected, 'line')} could not be read`] : []),
    ...(lostBytes > 0 ? [`${file}: ${plural(lostBytes, 'byte')} are damaged`] : []),
    ...assumptions.map((assumption) => `${file}: ${assumption}`),
  ]);
  return [...ofInputs, ...describeCounters(oddities)];
}

/** Analyzes logs by way of a temporary archive, and makes one file of the page for them. */
export async function analyzeToHtml(job: Job): Promise<{ analysis: Analysis; html: string }> {
  const folder = mkdtempSync(join(tmpdir(), 'gridlog-report-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const archive = await ArchiveWriter.open({ data: folder }, 'import');
  try {
    const analysis = await analyzeFiles(job, archive);
    const { first, last } = await extentOf(archive);
    const { from = (first ?? 0) * MILLISECOND, to = (last ?? 1000) * MILLISECOND } = analysis.range ?? {};
    const about = {
      from: from / MILLISECOND,
      to: to / MILLISECOND,
      files: analysis.inputs.map(({ file }) => file),
      notes: notesOf(analysis),
    };
    return { analysis, html: htmlOf(await gatherReport(archive, about)) };
  } finally {
    await archive.close();
  }
}
