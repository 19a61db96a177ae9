import { copyFileSync, readFileSync } from 'node:fs';
import { newCertificates } from '../support/certificates.js';
import { framesOf, sendFrames, span } from '../support/events.js';
import { startMailServer } from '../support/mail.js';
import { startGridlog, startServer, startService } from '../support/processes.js';
import { eventually } from '../support/scratch.js';

const tlsConfig = ({ cert, key }, clientCa) => `tls: ${JSON.stringify({ cert, key, clientCa })}`;
const environmentOf = ({ ca = '', cert = '', key = '' }) => ({
  GRIDLOG_TLS_CA: ca,
  GRIDLOG_TLS_CERT: cert,
  GRIDLOG_TLS_KEY: key,
});

/** What a logger and `gridlog status` each complain of; nothing if they get through. */
async function complaints({ to, page }, tls, token = '') {
  const logger = await startService(
    `createLogger({ to: '${to}', token: '${token}', tls: ${JSON.stringify(tls)} }).info('e');`,
  ).exited;
  const status = await startGridlog(['status', '--http', page], {
    env: { ...environmentOf(tls), GRIDLOG_TOKEN: token },
  }).exited;
  return [logger.stderr, status.stderr];
}

test('both ports speak TLS only, to clients that trust the certificate, and a renewed one is taken up', async () => {
  const [files, renewed] = [newCertificates(), newCertificates()];
  const server = await startServer({
    config: tlsConfig(files),
    env: { GRIDLOG_WRITE_TOKEN: 't', GRIDLOG_READ_TOKEN: 't' },
  });
  expect([server.to, server.page]).toEqual([expect.stringMatching(/^tls:/), expect.stringMatching(/^https:/)]);
  expect(await complaints(server, { ca: files.ca }, 't')).toEqual(['', '']);
  expect(await complaints(server, {}, 't')).toEqual([
    expect.stringContaining('unable to verify'),
    expect.stringContaining('GRIDLOG_TLS_CA'),
  ]);
  const byName = {
    to: server.to.replace('127.0.0.1', 'localhost'),
    page: server.page.replace('127.0.0.1', 'localhost'),
  };
  expect(await complaints(byName, { ca: files.ca }, 't')).toEqual([
    expect.stringMatching(/localhost.*is not cert/),
    expect.stringMatching(/localhost.*is not cert/),
  ]);
  expect(await sendFrames(server.port, framesOf(span(0, 1, 'plain'))).catch(() => [])).toEqual([]);

  copyFileSync(renewed.cert, files.cert);
  expect(await server.reload()).toMatch(/kept the configuration.*cannot use the certificate/);
  copyFileSync(renewed.key, files.key);
  expect(await server.reload()).toMatch(/reloaded/);
  expect(await complaints(server, { ca: renewed.ca }, 't')).toEqual(['', '']);
  expect(await server.reload('')).toMatch(/takes a restart/);
  await eventually(async () =>
    expect(await server.sql('SELECT event FROM events')).toEqual([{ event: 'e' }, { event: 'e' }]),
  );
});

test('with an authority for clients, only its certificates get in', async () => {
  const [files, clients, strangers] = [newCertificates(), newCertificates(), newCertificates()];
  const server = await startServer({ config: tlsConfig(files, clients.ca) });
  for (const tls of [{}, strangers])
    expect(await complaints(server, { ...tls, ca: files.ca })).toEqual([
      expect.stringContaining('cannot reach'),
      expect.stringContaining('GRIDLOG_TLS_CERT'),
    ]);
  expect(await complaints(server, { ...clients, ca: files.ca })).toEqual(['', '']);
  const env = environmentOf({ ...clients, ca: files.ca });
  const status = JSON.parse((await startGridlog(['status', '--json', '--http', server.page], { env }).exited).stdout);
  expect(Math.round(status.certificateSeconds / 86_400)).toBe(30);
  expect((await server.stop()).status).toBe(0);
  expect(await server.sql('SELECT event FROM events')).toEqual([{ event: 'e' }]);
});

test.each(['smtp', 'smtps'])(
  'mail goes by %s over TLS to a server whose authority is trusted, and to no other',
  async (scheme) => {
    const [files, other] = [newCertificates(), newCertificates()];
    const { mails, address } = await startMailServer({
      secure: scheme === 'smtps',
      cert: readFileSync(files.cert),
      key: readFileSync(files.key),
    });
    const configWith = ({ ca }) =>
      `smtp: { url: '${scheme}://me:p%40ss@${address}', from: g@example.org, ca: '${ca}' }\nroutes: [{ to: { email: ops@example.org } }]`;
    const server = await startServer({ config: configWith(other) });
    const test = () => startGridlog(['alerts', 'test', '--http', server.page]).exited;
    expect(await test()).toMatchObject({ status: 1, stdout: expect.stringMatching(/certificate/) });
    await server.reload(configWith(files));
    expect([(await test()).status, mails]).toMatchObject([0, [{ secure: true, user: 'me' }]]);
  },
);
