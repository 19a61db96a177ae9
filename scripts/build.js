// Compiles the package into dist/.
import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';

rmSync('dist', { recursive: true, force: true });
const tsc = spawnSync(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc')], {
  stdio: 'inherit',
});
if (tsc.status !== 0) process.exit(1);
chmodSync('dist/cli/main.js', 0o755);

await build({
  entryPoints: ['instrument/index.ts'],
  outfile: 'dist/instrument/index.cjs',
  bundle: true,
  platform: 'node',
  target: 'node20',
  define: { 'import.meta.url': 'moduleUrl' },
  banner: { js: `'use strict';\nconst moduleUrl = require('node:url').pathToFileURL(__filename).href;` },
});

await build({
  entryPoints: ['main.tsx', 'report.tsx', 'index.html', 'icon.svg'].map((name) => `dashboards/page/${name}`),
  outdir: 'dist/dashboards/page',
  loader: { '.html': 'copy', '.svg': 'copy' },
  bundle: true,
  format: 'esm',
  minify: true,
  target: 'es2022',
});

writeFileSync('dist/.built', '');
