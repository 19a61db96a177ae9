import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

// A folder may import only from those listed before it.
const FOLDERS = [
  'events',
  'summarize',
  'instrument',
  'ingest',
  'detect',
  'alert',
  'archive',
  'diagnose',
  'pipeline',
  'dashboards',
  'server',
  'cli',
];
const OUTSIDE = ['bench', 'examples', 'scripts', 'test'];
// The library is loaded into other people's services, and these are the folders that it draws on. It reads no tables.
const NO_THIRD_PARTY = ['events', 'summarize', 'instrument'];

function importRules(folder, index) {
  const later = [...FOLDERS.slice(index + 1), ...OUTSIDE].join('|');
  const bans = [[`^(\\.\\.\\x2f)+(${later})\\x2f`, `${folder}/ may import only from the folders listed before it.`]];
  if (NO_THIRD_PARTY.includes(folder)) bans.push(['^(?!\\.|node:)', `${folder}/ may not load a third-party module.`]);
  // Selectors, since `no-restricted-imports` does not see import().
  const importer = ':matches(ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration)';
  const rules = bans.map(([pattern, message]) => ({ selector: `${importer}[source.value=/${pattern}/]`, message }));
  return {
    files: [`${folder}/**`],
    ignores: ['events/formats/table.ts'],
    rules: { 'no-restricted-syntax': ['error', ...rules] },
  };
}

export default typescript.config(
  { ignores: ['dist/', '.dist/'] },
  js.configs.recommended,
  typescript.configs.strict,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['**/*.ts', '**/*.tsx'],
    ignores: ['test/**'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  FOLDERS.map(importRules),
);
