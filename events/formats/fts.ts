// The messages that the File Transfer Service sends when a transfer is complete. Old ones give every number as text.
import { toNumber, type Value } from '../model.js';
import { MILLISECOND, SECOND } from '../time.js';
import { complaint, transferEvent, type Outcome, type TextFormat } from './format.js';
import { eachRecord, isObject, textIn, type JsonObject } from './json.js';

const given = (value: unknown): Value | undefined =>
  (typeof value === 'string' && value !== '') || typeof value === 'number' || typeof value === 'bigint'
    ? value
    : undefined;

function read(record: JsonObject): Outcome {
  // CERN's monitoring wraps each in an envelope.
  const message = isObject(record.data) ? record.data : record;
  if (!('tr_timestamp_complete' in message)) return undefined;
  const [number, text] = [(key: string) => toNumber(given(message[key])), (key: string) => textIn(message[key])];
  const [began, end] = ['tr_timestamp_start', 'tr_timestamp_complete'].map((key) =>
    Math.round(number(key) * MILLISECOND),
  );
  if (!(end > 0))
    return complaint('tr_timestamp_complete', given(message.tr_timestamp_complete), 'milliseconds since the epoch');
  for (const key of ['tr_timestamp_start', 'tr_bt_transfered'])
    if (given(message[key]) !== undefined && !(number(key) >= 0))
      return complaint(key, given(message[key]), 'a number');
  const fields = {
    ...{
      guid: text('tr_id'),
      file: text('src_url') || text('dst_url'),
      user: text('user_dn') || text('user'),
      vo: text('vo'),
    },
    ...{ dest: text('dst_hostname'), endpoint: text('endpnt'), streams: number('nstreams'), size: number('f_size') },
    ...{ error: text('t__error_message'), category: text('tr_error_category'), bytes: number('tr_bt_transfered') },
  };
  // One that failed before it began has no start.
  const seconds = began > 0 ? (end - began) / SECOND : 0;
  const failed = text('t_final_transfer_state').toLowerCase() !== 'ok';
  return transferEvent('fts.transfer', { end, seconds, failed, host: text('src_hostname') }, Object.entries(fields));
}

export const fts: TextFormat = {
  name: 'fts',
  recognises: (line) => /"(tr_timestamp_complete|endpnt)"\s*:/.test(line) && /^(\W{0,3}|CO|ST)\s*\{/.test(line),
  // Old servers put the kind of message in front.
  open: () => ({ parse: (line) => eachRecord(line.replace(/^(CO|ST|SS) ?(?=\{)/, ''), read) }),
};
