import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './processes.js';

export const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];

export const readPage = (page) => readFileSync(join(ROOT, page), 'utf8');

/** The fenced blocks of one language, or with a regular expression of several. */
export const snippetsIn = (language) =>
  PAGES.flatMap((page) =>
    [...readPage(page).matchAll(/^```(\w*)\n(.*?)^```/gms)].flatMap(([, written, code]) =>
      new RegExp(`^(${language})$`).test(written) ? { page, code, language: written } : [],
    ),
  );
