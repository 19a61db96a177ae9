import { csv } from './csv.js';
import { dcache } from './dcache.js';
import type { TextFormat } from './format.js';
import { fts } from './fts.js';
import { gridftp } from './gridftp.js';
import { iperf3 } from './iperf3.js';
import { jsonLines } from './json-lines.js';
import { logfmt, netlogger } from './netlogger.js';
import { syslogOf } from './syslog.js';
import { ulm } from './ulm.js';
import { xferlog } from './xferlog.js';

/** The more particular come first. */
const BUILT_IN = [netlogger, gridftp, ulm, xferlog, dcache, fts, iperf3, jsonLines, logfmt, csv];

/** In the order in which they are tried. The user's own get the first look at a line, and again at a syslog message. */
export function textFormats(own: readonly TextFormat[] = [], keepsAllSyslog = false): TextFormat[] {
  return [...own, syslogOf([...own, ...BUILT_IN], keepsAllSyslog), ...BUILT_IN];
}
