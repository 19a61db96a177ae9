// Jest runs CommonJS, so each TypeScript file is stripped of its types and converted as it is loaded.
const { pathToFileURL } = require('node:url');
const { transformSync } = require('esbuild');

exports.process = (source, file) =>
  transformSync(source, {
    loader: 'ts',
    format: 'cjs',
    target: 'node20',
    sourcefile: file,
    sourcemap: 'both',
    supported: { 'dynamic-import': false },
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
    define: { 'import.meta.url': JSON.stringify(pathToFileURL(file).href) },
  });
