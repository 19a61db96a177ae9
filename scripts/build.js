// Compiles the package into dist/. A server or a service may be running from there, so it is replaced only at the end.
import { spawnSync } from 'node:child_process';
import { chmodSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { needsBuild } from './stale.js';

// npm runs `prepare` whenever the clone is linked, as by npx.
if (process.argv.includes('--if-stale') && !needsBuild()) process.exit();

const OUT = '.dist';
const remove = (folder) => rmSync(folder, { recursive: true, force: true });

remove(OUT);
const compiler = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const tsc = spawnSync(process.execPath, [compiler, '--outDir', OUT], { stdio: 'inherit' });
if (tsc.status !== 0) process.exit(1);
chmodSync(`${OUT}/cli/main.js`, 0o755);

await build({
  entryPoints: ['instrument/index.ts'],
  outfile: `${OUT}/instrument/index.cjs`,
  bundle: true,
  platform: 'node',
  target: 'node20',
  define: { 'import.meta.url': 'moduleUrl' },
  banner: { js: `'use strict';\nconst moduleUrl = require('node:url').pathToFileURL(__filename).href;` },
});
const types = readFileSync(`${OUT}/instrument/index.d.ts`, 'utf8');
writeFileSync(`${OUT}/instrument/index.d.cts`, types.replace(/from '.*'/g, `$& with { 'resolution-mode': 'import' }`));

await build({
  entryPoints: ['main.tsx', 'report.tsx', 'index.html', 'icon.svg'].map((name) => `dashboards/page/${name}`),
  outdir: `${OUT}/dashboards/page`,
  loader: { '.html': 'copy', '.svg': 'copy' },
  bundle: true,
  format: 'esm',
  minify: true,
  target: 'es2022',
});

writeFileSync(`${OUT}/.built`, '');
remove('dist');
renameSync(OUT, 'dist');
