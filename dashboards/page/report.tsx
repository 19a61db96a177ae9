// A report: the same views, with their answers in the file.
import { render, type VNode } from 'preact';
import type { ReportData } from '../report/data.js';
import { answersOf } from '../report/answers.js';
import { COMMON_VIEWS, Shell, useTheme } from './shell.js';
import type { Ask } from './state/context.js';
import './styles/index.css';

async function unpack(text: string): Promise<ReportData> {
  const bytes = Uint8Array.from(atob(text), (char) => char.charCodeAt(0));
  return (await new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip')),
  ).json()) as ReportData;
}

const data = await unpack(document.getElementById('report')?.textContent ?? '');
const answers = answersOf(data);
const ask: Ask = (name, asked) => new Promise((resolve) => resolve(answers(name, asked)));

function Report(): VNode {
  const { files, notes } = data.about;
  const standing = (
    <span class="files" title={files.join('\n')}>
      {files.join(', ')}
    </span>
  );
  const banners = (): VNode[] =>
    notes.map((note) => (
      <p key={note} class="notice">
        {note}.
      </p>
    ));
  return <Shell ask={ask} report={data.about} views={COMMON_VIEWS} look={useTheme()} {...{ standing, banners }} />;
}

render(<Report />, document.body);
