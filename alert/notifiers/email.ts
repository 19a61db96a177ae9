import { Socket } from 'node:net';
import { causeOf } from '../../events/errors.js';
import type { Notifier } from '../notifier.js';
import { textOf, titleOf } from '../wording.js';

const TIMEOUT_MS = 15_000;
const MAX_SUBJECT = 200;

export interface Smtp {
  /** `smtp://` or `smtps://`, with any user and password. */
  readonly url: string;
  readonly from: string;
  /** An authority to trust, in PEM. */
  readonly ca?: string;
}

export function email(to: readonly string[], { url: address, from, ca }: Smtp): Notifier {
  const url = new URL(address);
  const secure = url.protocol === 'smtps:';
  const auth = url.username
    ? { user: decodeURIComponent(url.username), pass: decodeURIComponent(url.password) }
    : undefined;
  const isLocal = ['localhost', '127.0.0.1', '[::1]'].includes(url.hostname);
  const options = {
    ...{
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: Number(url.port || (secure ? 465 : 25)),
      secure,
      auth,
      tls: { ca },
    },
    // A password never crosses a network in the clear. A relay on this machine seldom has a certificate to check.
    ...{ requireTLS: auth !== undefined && !isLocal, ignoreTLS: isLocal && ca === undefined },
    ...{ connectionTimeout: TIMEOUT_MS, greetingTimeout: TIMEOUT_MS, socketTimeout: TIMEOUT_MS },
  };
  return {
    name: `e-mail to ${to.join(', ')}`,
    async send({ key, message, page }, signal) {
      const { createTransport } = await import('nodemailer');
      const socket = new Socket({ signal }).on('error', () => {});
      const first = `<${message.incident}@gridlog>`;
      try {
        const { rejected } = await createTransport({ ...options, socket }).sendMail({
          ...{ from, to: [...to], text: textOf(message, page) },
          subject: `[gridlog] ${titleOf(message)}`.slice(0, MAX_SUBJECT),
          // Mail programs show one incident as one conversation, and drop a message that they have had.
          ...{ messageId: `<${key}@gridlog>`, references: first },
          headers: { 'auto-submitted': 'auto-generated' },
        });
        // The others have it, and would get it again.
        return rejected.length > 0
          ? { cause: `the server does not take mail for ${rejected.join(', ')}`, worthRetrying: false }
          : undefined;
      } catch (error) {
        const { responseCode = 0, command } = error as { responseCode?: number; command?: string };
        return { cause: causeOf(error), worthRetrying: !(responseCode >= 500 && command === 'DATA') };
      } finally {
        socket.destroy();
      }
    },
  };
}
