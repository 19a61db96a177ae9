// The Globus GridFTP server's transfer log, and the same records inside its server log.
import type { ParsedEvent } from '../batch-builder.js';
import { ownFieldName, type Value } from '../model.js';
import { quoted } from '../text.js';
import { civilTime, SECOND } from '../time.js';
import { BadLine, complaint, transferEvent, type TextFormat } from './format.js';
import { SERVER_LOG_LINE, ServerLog } from './gridftp-server.js';
import { bareValue } from './pairs.js';

const RECORD = / NL\.EVNT=FTP_INFO(?: |$)/;
const STAMP = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(?:\.(\d{1,6}))?$/;
const NUMBERS = new Set(['BUFFER', 'BLOCK', 'STREAMS', 'STRIPES']);
const TAKEN = new Set(['DATE', 'START', 'HOST', 'PROG', 'NL.EVNT', 'NBYTES', 'CODE']);

/** Always UTC. Old servers did not pad the microseconds, so `.2102` is 2,102 µs. */
function parseStamp(text: string): number {
  const parts = STAMP.exec(text);
  if (!parts) return NaN;
  return civilTime(+parts[1], +parts[2], +parts[3], +parts[4], +parts[5], +parts[6]) + Number(parts[7] ?? 0);
}

function addPairs(text: string, pairs: Map<string, string>): void {
  for (const pair of text.split(/ (?=[A-Za-z][\w.]*=)/)) {
    const equals = pair.indexOf('=');
    if (equals > 0) pairs.set(pair.slice(0, equals), pair.slice(equals + 1).trimEnd());
  }
}

/** FILE is unquoted and may hold anything, so it runs up to the last BUFFER. */
function splitRecord(record: string): Map<string, string> {
  const pairs = new Map<string, string>();
  const [file, buffer] = [record.indexOf(' FILE='), record.lastIndexOf(' BUFFER=')];
  if (file < 0 || buffer < file) addPairs(record, pairs);
  else {
    addPairs(record.slice(0, file), pairs);
    pairs.set('FILE', record.slice(file + ' FILE='.length, buffer));
    addPairs(record.slice(buffer + 1), pairs);
  }
  return pairs;
}

const isRecord = (line: string): boolean => RECORD.test(line) && /(?:^|\s)DATE=/.test(line);

function parse(line: string): ParsedEvent | BadLine | undefined {
  if (!isRecord(line)) {
    const otherRecord = line.startsWith('DATE=') && / NL\.EVNT=\S{1,200} /.test(line);
    return otherRecord ? undefined : new BadLine(`${quoted(line)} is not a GridFTP transfer record`);
  }
  const record = line.slice(line.indexOf('DATE='));
  if (record.split(' NL.EVNT=FTP_INFO START=').length > 2) return new BadLine('two records run together on it');
  const pairs = splitRecord(record);
  const [start, end] = ['START', 'DATE'].map((key) => parseStamp(pairs.get(key) ?? ''));
  if (Number.isNaN(end)) return complaint('DATE', pairs.get('DATE'), 'a time such as 20260302101505.500000');
  if (Number.isNaN(start)) return complaint('START', pairs.get('START'), 'a time such as 20260302101505.500000');
  const [bytes, code] = [pairs.get('NBYTES'), pairs.get('CODE')];
  if (!/^\d{1,18}$/.test(bytes ?? '')) return complaint('NBYTES', bytes, 'a number');
  if (!/^\d{3}$/.test(code ?? '')) return complaint('CODE', code, 'an FTP reply code');

  const fields = new Map<string, Value>();
  for (const [key, text] of pairs) {
    if (key === 'DEST') fields.set('dest', text.replace(/^\d*\[|\]$/g, ''));
    else if (!TAKEN.has(key)) fields.set(ownFieldName(key.toLowerCase()), NUMBERS.has(key) ? bareValue(text) : text);
  }
  fields.set('bytes', bareValue(String(BigInt(bytes as string))));
  fields.set('code', Number(code));
  const [host, prog] = [pairs.get('HOST'), pairs.get('PROG')];
  return transferEvent(
    'gridftp.transfer',
    { end, seconds: (end - start) / SECOND, failed: Number(code) >= 400, host, prog },
    fields,
  );
}

export const gridftp = {
  name: 'gridftp',
  recognises: (line) => isRecord(line) || SERVER_LOG_LINE.test(line),
  open: (context) => new ServerLog(context, isRecord, parse),
} satisfies TextFormat;
