import { once } from 'node:events';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';
import { afterTest } from './scratch.js';

/** A real SMTP server that keeps what it is sent. `refuse` gives the code with which to answer a message, if any. */
export async function startMailServer({ refuse = () => undefined, ...options } = {}) {
  const mails = [];
  const server = new SMTPServer({
    authOptional: true,
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 100,
    disabledCommands: options.cert ? [] : ['STARTTLS'],
    onAuth: ({ username, password }, _, done) =>
      done(password === 'p@ss' ? null : new Error('wrong password'), { user: username }),
    async onData(stream, { envelope, user, secure }, done) {
      const [mail, responseCode] = [await simpleParser(stream), refuse()];
      if (responseCode) return done(Object.assign(new Error('not now'), { responseCode }));
      mails.push({ ...mail, user, secure, recipients: envelope.rcptTo.map(({ address }) => address) });
      done();
    },
    ...options,
  }).on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => new Promise((resolve) => server.close(resolve)));
  return { mails, address: `127.0.0.1:${server.server.address().port}` };
}
