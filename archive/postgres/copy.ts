// COPY's binary format, which spares both ends turning numbers into text and back.
import type { Cell, ColumnType } from '../database.js';
import { cellFor, LEAST_FIGURE } from './cells.js';

/** The signature, then no flags and no extension. */
const HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const TRAILER = Buffer.from([0xff, 0xff]);
const JSONB_VERSION = 1;
const NULL_LENGTH = -1;
const PIECE_BYTES = 128 * 1024;
/** A length and eight bytes. */
const NUMBER_BYTES = 12;

class Piece {
  at = 0;
  bytes = Buffer.allocUnsafeSlow(2 * PIECE_BYTES);
  private view = new DataView(this.bytes.buffer);

  addRow(types: readonly ColumnType[], row: Cell[]): void {
    this.makeRoom(2 + NUMBER_BYTES * types.length);
    this.view.setInt16(this.at, types.length);
    this.at += 2;
    for (let i = 0; i < types.length; i++) {
      const cell = row[i];
      const { view, at } = this;
      if (cell === null || (typeof cell === 'number' && Number.isNaN(cell))) {
        view.setInt32(at, NULL_LENGTH);
        this.at = at + 4;
      } else if (typeof cell === 'number') {
        view.setInt32(at, 8);
        if (types[i] === 'real') view.setFloat64(at + 4, Math.abs(cell) < LEAST_FIGURE ? 0 : cell);
        else {
          view.setInt32(at + 4, Math.floor(cell / 2 ** 32));
          view.setUint32(at + 8, cell);
        }
        this.at = at + NUMBER_BYTES;
      } else this.addBytes(cellFor(cell, types[i]) as string | Buffer, types[i] === 'json', types.length - i);
    }
  }

  private addBytes(cell: string | Buffer, isJsonb: boolean, cellsLeft: number): void {
    this.makeRoom((cell.length > 1024 ? Buffer.byteLength(cell) : 3 * cell.length) + NUMBER_BYTES * cellsLeft);
    const { bytes, at } = this;
    let end = at + 4;
    if (isJsonb) bytes[end++] = JSONB_VERSION;
    end += typeof cell === 'string' ? bytes.write(cell, end) : cell.copy(bytes, end);
    this.view.setInt32(at, end - at - 4);
    this.at = end;
  }

  private makeRoom(size: number): void {
    if (this.at + size <= this.bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.at + size));
    this.bytes.copy(larger);
    [this.bytes, this.view] = [larger, new DataView(larger.buffer)];
  }
}

/** Yields nothing if there are no rows. */
export function* copyData(types: readonly ColumnType[], rows: Iterable<Cell[]>): Generator<Buffer> {
  let piece: Piece | undefined;
  let isFirst = true;
  for (const row of rows) {
    if (isFirst) yield HEADER;
    isFirst = false;
    (piece ??= new Piece()).addRow(types, row);
    if (piece.at < PIECE_BYTES) continue;
    yield piece.bytes.subarray(0, piece.at);
    piece = undefined;
  }
  if (piece) yield piece.bytes.subarray(0, piece.at);
  if (!isFirst) yield TRAILER;
}
