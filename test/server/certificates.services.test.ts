import { createPrivateKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { readPems } from '../../events/credentials.js';
import { DAY } from '../../events/time.js';
import { describeValidity, requireUsable } from '../../server/certificates.js';
import { Refusals } from '../../server/refusals.js';
import { newCertificates } from '../support/certificates.js';

test.each([
  [90, -1, /not valid before 1970-01-01/],
  [90, 75, undefined],
  [90, 77, /a\.pem expires at 1970-04-01/],
  [90, 91, /a\.pem expired at 1970-04-01/],
  [1, 0.7, undefined],
  [1, 0.9, /expires/],
])('a certificate for %d days, on day %d: %s', (days, day, note) => {
  expect(describeValidity([{ file: 'a.pem', validFrom: 0, validTo: days * DAY }], day * DAY)).toEqual(
    note ? [expect.stringMatching(note)] : [],
  );
});

test('files that cannot be used are named, with the cause', () => {
  const [files, other] = [newCertificates(), newCertificates()];
  const pems = readPems(files);
  const locked = createPrivateKey(pems.key).export({ type: 'pkcs8', format: 'pem', cipher: 'aes256', passphrase: 'p' });
  requireUsable(pems, files);
  for (const [change, cause] of [
    [{ ca: 'text' }, /ca\.pem: it holds no certificate/],
    [{ cert: 'text' }, /leaf\.pem .*not in PEM/],
    [{ key: readFileSync(other.key, 'utf8') }, /leaf\.key: key values mismatch/],
    [{ key: locked }, /leaf\.key: the key has a passphrase/],
  ])
    expect(() => requireUsable({ ...pems, ...change }, files)).toThrow(cause);
});

test("a client's certificate that the HTTP port turns down is a refusal, and a probe that hangs up is none", () => {
  const warnings = [];
  const refusals = new Refusals((warning) => warnings.push(warning));
  refusals.noteHandshake({ code: 'ECONNRESET' }, { authorizationError: null });
  refusals.noteHandshake({ code: 'ECONNRESET' }, { authorizationError: 'CERT_HAS_EXPIRED' });
  expect([refusals.counts.tls, warnings]).toEqual([1, [expect.stringContaining('CERT_HAS_EXPIRED')]]);
});
