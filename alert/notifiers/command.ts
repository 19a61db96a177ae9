import { spawn } from 'node:child_process';
import { basename } from 'node:path';
import { causeOf } from '../../events/errors.js';
import type { Delivery, Notifier } from '../notifier.js';
import { jsonOf, linkTo, textOf, titleOf } from '../wording.js';

const TIMEOUT_MS = 30_000;
/** EX_DATAERR: the message is of no use to it, and would be none the next time. */
const REFUSED = 65;
/** Well under what the system allows one variable. */
const MAX_VARIABLE = 30_000;
const MAX_COMPLAINT = 200;

function environmentOf({ key, message, page }: Delivery): NodeJS.ProcessEnv {
  const { id, state, reason, rule, severity, activity, host } = message;
  const own = { id, key, state, reason, rule, severity, activity, host, message: message.message };
  const given = Object.entries({
    ...own,
    title: titleOf(message),
    text: textOf(message, page),
    link: linkTo(page, message),
  });
  return Object.fromEntries([
    ...Object.entries(process.env).filter(([name]) => !/^(GRIDLOG_(\w+_TOKEN|DB)(_FILE)?|PGPASSWORD)$/.test(name)),
    ...given.map(([name, value]) => [
      `GRIDLOG_ALERT_${name.toUpperCase()}`,
      (value ?? '').replaceAll('\0', '\ufffd').slice(0, MAX_VARIABLE),
    ]),
  ]) as NodeJS.ProcessEnv;
}

/** No text of an alert goes among the arguments, where it could be taken for a flag or a script. */
export function command([program, ...words]: readonly string[], folder: string): Notifier {
  return {
    name: `command ${basename(program)}`,
    send: (delivery, signal) =>
      new Promise((resolve) => {
        const options = {
          cwd: folder,
          env: environmentOf(delivery),
          signal,
          killSignal: 'SIGKILL',
        } as const;
        const child = spawn(program, words, { ...options, stdio: ['pipe', 'ignore', 'pipe'] });
        // Not spawn's own timeout, which outlives a program that could not be started.
        const timer = setTimeout(() => child.kill('SIGKILL'), TIMEOUT_MS).unref();
        let complaint = '';
        child.stderr
          .setEncoding('utf8')
          .on('data', (text: string) => (complaint = (complaint + text).slice(-MAX_COMPLAINT)));
        child.stdin.on('error', () => {}).end(`${jsonOf(delivery.message, delivery.page)}\n`);
        child.on('error', (error) => resolve({ cause: causeOf(error), worthRetrying: true }));
        child.on('close', (status, killer) => {
          clearTimeout(timer);
          const ending = child.killed
            ? `it did not finish in ${TIMEOUT_MS / 1000} s`
            : `it exited with ${status ?? killer}`;
          resolve(
            status === 0
              ? undefined
              : { cause: [ending, complaint.trim()].filter(Boolean).join(': '), worthRetrying: status !== REFUSED },
          );
        });
        // Something that it started may keep the pipe open for ever.
        child.on('exit', () => setTimeout(() => child.stderr.destroy(), 100));
      }),
  };
}
