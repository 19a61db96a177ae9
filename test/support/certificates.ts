import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { scratchFolder } from './scratch.js';

/** An authority, and a certificate from it that is good for a server on loopback and for a client. */
export function newCertificates(cwd = scratchFolder()) {
  const make = (name, more) =>
    execFileSync(
      'openssl',
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -keyout ${name}.key -out ${name}.pem ${more}`
        .trim()
        .split(' '),
      { cwd, stdio: 'pipe' },
    );
  make('ca', '');
  make('leaf', '-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE');
  return { ca: join(cwd, 'ca.pem'), cert: join(cwd, 'leaf.pem'), key: join(cwd, 'leaf.key') };
}
