/** Where points go, with the secrets read. */
export interface InfluxTarget {
  /** It holds no secret. */
  readonly url: string;
  readonly database: string;
  readonly retentionPolicy?: string;
  readonly username?: string;
  readonly password?: string;
  /** PEM text. */
  readonly ca?: string;
}

/** For people, and for the cursors: under another name the export begins again. */
export function nameOf({ url, database, retentionPolicy }: InfluxTarget): string {
  return `${database}${retentionPolicy ? `.${retentionPolicy}` : ''} at ${new URL(url).href.replace(/\/+$/, '')}`;
}
