// A GridFTP server that logs to syslog leaves the process id and the time of each message to the envelope.
import type { Outcome, TextFormat } from './format.js';
import { isServerMessage, SERVER_LOG_LINE } from './gridftp-server.js';
import { gridftp } from './gridftp.js';
import { listOf } from './mixed.js';
import type { Envelope } from './syslog-envelope.js';

/**
 * For the messages of one program. `envelope` gives that of the line being read, or nothing for a further line of a message.
 * `plain` says what becomes of a message that is no record.
 */
export function gridftpInSyslog(envelope: () => Envelope | undefined, plain: (message: string) => Outcome): TextFormat {
  return {
    name: gridftp.name,
    recognises: (line) => gridftp.recognises(line) || isServerMessage(line),
    open(context) {
      const log = gridftp.open(context);
      // A log file that is sent on line by line has its own ids and times.
      let isOfFile = false;
      return {
        parse(text) {
          isOfFile ||= SERVER_LOG_LINE.test(text);
          const around = isOfFile ? undefined : envelope();
          if (!around) return log.parse(text);
          const outcome = log.parse(text, { pid: around.pid, stamp: around.stamp ?? '', text });
          const kept = gridftp.recognises(text) ? undefined : plain(text);
          return outcome && kept ? [...listOf(outcome), ...listOf(kept)] : (outcome ?? kept);
        },
        flush: () => log.flush(),
      };
    },
  };
}
