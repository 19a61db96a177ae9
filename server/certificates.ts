// What can be told of a certificate before a peer turns it down, with a message that names no file.
import { X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import type { TlsOptions } from '../events/credentials.js';
import { causeOf, InputError } from '../events/errors.js';
import { DAY, formatMoment, MILLISECOND } from '../events/time.js';

const NOTICE = 14 * DAY;
/** One that lives for a day is not always about to expire. Tools renew with a third of the life left. */
const NOTICE_SHARE = 0.2;

export interface Certificate {
  readonly file: string;
  readonly validFrom: number;
  readonly validTo: number;
}

/** `pems` is what `files` hold. */
export function requireUsable(pems: TlsOptions, files: TlsOptions): void {
  // Node takes anything for an authority, and then trusts nobody.
  if (pems.ca?.includes('-----BEGIN') === false)
    throw new InputError(`cannot use the authority ${files.ca}: it holds no certificate in PEM`);
  try {
    createSecureContext(pems);
  } catch (error) {
    const cause = pems.key?.includes('ENCRYPTED')
      ? 'the key has a passphrase; remove that with openssl pkey'
      : causeOf(error).replace('no start line', 'it is not in PEM');
    throw new InputError(`cannot use the certificate ${files.cert} with the key ${files.key}: ${cause}`);
  }
}

export function certificateIn(file: string, pem: string): Certificate {
  const { validFrom, validTo } = new X509Certificate(pem);
  return { file, validFrom: Date.parse(validFrom) * MILLISECOND, validTo: Date.parse(validTo) * MILLISECOND };
}

/** A sentence for each that peers refuse, or soon will. */
export function describeValidity(certificates: readonly Certificate[], now: number): string[] {
  return certificates.flatMap(({ file, validFrom, validTo }) => {
    if (now < validFrom)
      return `the certificate ${file} is not valid before ${formatMoment(validFrom)} UTC; check the clock`;
    if (validTo - now > Math.min(NOTICE, NOTICE_SHARE * (validTo - validFrom))) return [];
    return `the certificate ${file} ${now > validTo ? 'expired' : 'expires'} at ${formatMoment(validTo)} UTC; renew it, and reload`;
  });
}
