// The forms that `convert` writes.
import { createReadStream, mkdtempSync, rmSync } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { BatchEncoder, Streams, valuesOf } from '../events/batch-encoder.js';
import type { Batch, Rows } from '../events/batch.js';
import { InputError } from '../events/errors.js';
import { csvCell, csvRow } from '../events/formats/csv-writer.js';
import { formatJsonLine } from '../events/formats/json-writer.js';
import { formatNetlogger } from '../events/formats/netlogger-writer.js';
import { quoted } from '../events/text.js';
import { formatTime } from '../events/time.js';

const PIECE_LENGTH = 256 * 1024;
/** The most that a spreadsheet has. */
const MAX_COLUMNS = 16_384;

type Writer = (all: AsyncIterable<Rows>) => AsyncIterable<string | Buffer>;

async function* inPieces(
  all: AsyncIterable<Rows>,
  lineOf: (batch: Batch, row: number) => string,
): AsyncGenerator<string> {
  let text = '';
  for await (const { batch, from, to } of all) {
    for (let row = from; row < to; row++) text += lineOf(batch, row);
    if (text.length < PIECE_LENGTH) continue;
    yield text;
    text = '';
  }
  yield text;
}

/** The order is kept, so a frame ends wherever the host or the source's stream changes. */
async function* binary(all: AsyncIterable<Rows>): AsyncGenerator<Buffer> {
  const [streams, frames] = [new Streams(), [] as Buffer[]];
  let source = '';
  const encoder = new BatchEncoder((frame, host) => frames.push(streams.seal(frame, `${source} ${host}`)));
  for await (const { batch, from, to } of all) {
    if (batch.stream !== source) encoder.flush();
    source = batch.stream;
    for (let row = from; row < to; row++)
      if (!encoder.write(batch.typeOf(row), batch.times[row], valuesOf(batch, row)))
        throw new InputError(`an event ${quoted(batch.typeOf(row).shape.name)} is too large for a frame`);
    if (frames.length > 0) yield Buffer.concat(frames.splice(0));
  }
  encoder.flush();
  yield* frames;
}

/** The header needs every field's name, so the rows wait in a temporary file. */
async function* csv(all: AsyncIterable<Rows>): AsyncGenerator<string> {
  const columns = new Map(['time', 'event', 'level', 'host'].map((name, i) => [name, i]));
  const folder = mkdtempSync(join(tmpdir(), 'gridlog-csv-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const spool = join(folder, 'rows');
  const rowOf = (batch: Batch, row: number): string => {
    const { shape, host } = batch.typeOf(row);
    const cells = [formatTime(batch.times[row]), shape.name, shape.level, host].map(csvCell);
    for (const [own, value] of batch.fields(row)) {
      const name = own === 'time' ? 'field.time' : own;
      if (!columns.has(name) && columns.set(name, columns.size).size > MAX_COLUMNS)
        throw new InputError(
          `there are more than ${MAX_COLUMNS} names of fields; write JSON lines, or choose events with --where`,
        );
      cells[columns.get(name) as number] = csvCell(value);
    }
    return `${JSON.stringify([cells.length, cells.join()])}\n`;
  };
  for await (const text of inPieces(all, rowOf)) await appendFile(spool, text);
  let text = csvRow([...columns.keys()]);
  for await (const line of createInterface({ input: createReadStream(spool) })) {
    const [length, cells] = JSON.parse(line) as [number, string];
    if ((text += `${cells}${','.repeat(columns.size - length)}\r\n`).length < PIECE_LENGTH) continue;
    yield text;
    text = '';
  }
  yield text;
}

export const WRITERS = {
  binary,
  netlogger: (all) => inPieces(all, (batch, row) => formatNetlogger(batch, row, row + 1)),
  json: (all) => inPieces(all, formatJsonLine),
  csv,
} satisfies Record<string, Writer>;
