import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { plural } from '../../../events/text.js';
import { QUERY_EXAMPLES } from '../../query-examples.js';
import { Card, Problem, Table, useFew } from '../parts/basics.js';
import { usePage } from '../state/context.js';
import { saveFile } from '../state/download.js';
import { go, here } from '../state/place.js';
import { queryOf, request } from '../state/server.js';
import { useAction } from '../state/use-answer.js';

const VIEWS =
  'events, spans, unfinished, stages, readings, series, summaries, rollups, anomalies, alerts, silences and deliveries';

interface Result {
  columns: string[];
  rows: (string | number | bigint | null)[][];
  isCut: boolean;
}

async function resultOf(query: string): Promise<Result> {
  const text = await (await request(`api/sql?${queryOf({ query })}`)).text();
  // A number would round an int64, where the browser tells what was written.
  const exact = (_: string, value: unknown, { source = '' }: { source?: string } = {}): unknown =>
    typeof value === 'number' && !Number.isSafeInteger(value) && /^-?\d+$/.test(source) ? BigInt(source) : value;
  return JSON.parse(text, exact) as Result;
}

async function download(query: string): Promise<void> {
  const response = await request(`api/sql?${queryOf({ query, format: 'csv' })}`);
  const file = await response
    .blob()
    .catch(() => Promise.reject(new Error('the query failed or ran out of time before its last row')));
  saveFile('gridlog.csv', file);
}

const isNumber = (cell: unknown): boolean => typeof cell === 'number' || typeof cell === 'bigint';

function Rows({ columns, rows, isCut }: Result): VNode {
  const [shown, more] = useFew(rows, 100);
  const numeric = columns.map((_, i) => rows.some((row) => isNumber(row[i])));
  return (
    <Card
      title={`${isCut ? 'The first ' : ''}${plural(rows.length, 'row')}`}
      aside={isCut && 'The download has them all'}
    >
      <Table label="Rows" head={columns.map((name, i) => `${numeric[i] ? '#' : ' '}${name}`)}>
        {shown.map((row, at) => (
          <tr key={at}>
            {row.map((cell, i) => (
              <td key={i} class={numeric[i] ? 'number' : 'cell'}>
                {cell === null ? (
                  <span class="quiet">null</span>
                ) : (
                  String(typeof cell === 'number' && !Number.isInteger(cell) ? Number(cell.toPrecision(7)) : cell)
                )}
              </td>
            ))}
          </tr>
        ))}
      </Table>
      {more}
    </Card>
  );
}

export function QueryView(): VNode {
  const { place, pulse } = usePage();
  const { sql = Object.values(QUERY_EXAMPLES)[0] } = place;
  const [[text, setText], [result, setResult]] = [useState(sql), useState<Result>()];
  const { run, isBusy, error } = useAction();
  const show = (query: string): void =>
    run(() => resultOf(query).then(setResult, (failure: Error) => (setResult(undefined), Promise.reject(failure))));
  useEffect(() => (setText(sql), show(sql)), [sql]);
  const ask = (query: string): void => (query === sql ? (setText(sql), show(sql)) : go(here({ sql: query })));
  return (
    <>
      <Card title="Query" aside={`Read-only ${pulse?.database ?? 'SQL'}; times are UTC`}>
        <div class="chips" role="group" aria-label="Examples">
          {Object.entries(QUERY_EXAMPLES).map(([name, query]) => (
            <button key={name} aria-pressed={query === text} disabled={isBusy} onClick={() => ask(query)}>
              {name}
            </button>
          ))}
        </div>
        <textarea
          aria-label="SQL"
          rows={7}
          spellcheck={false}
          value={text}
          onInput={({ currentTarget }) => setText(currentTarget.value)}
          onKeyDown={({ key, ctrlKey, metaKey }) => key === 'Enter' && (ctrlKey || metaKey) && !isBusy && ask(text)}
        />
        <div class="bar">
          <button class="primary" disabled={isBusy || text.trim() === ''} title="Ctrl+Enter" onClick={() => ask(text)}>
            {isBusy ? 'Running…' : 'Run'}
          </button>
          <button disabled={isBusy || text.trim() === ''} onClick={() => run(() => download(text))}>
            Download CSV
          </button>
          <span class="quiet">The views are {VIEWS}.</span>
        </div>
        <Problem text={error} />
      </Card>
      {result && <Rows {...result} />}
    </>
  );
}
