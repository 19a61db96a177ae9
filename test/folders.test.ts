import { spawnSync } from 'node:child_process';
import { ROOT } from './support/processes.js';

function lint(file, code) {
  const words = ['node_modules/eslint/bin/eslint.js', '--stdin', '--stdin-filename', file, '--format', 'json'];
  const [{ messages }] = JSON.parse(
    spawnSync(process.execPath, words, { cwd: ROOT, input: code, encoding: 'utf8' }).stdout,
  );
  return messages.map(({ line }) => line);
}

test('the linter keeps a folder from importing later ones, and the library from third parties', () => {
  const code = [
    "import '../events/time.js';",
    "import 'node:fs';",
    "import '../detect/panel.js';",
    "import('../cli/main.js');",
    "import 'zod';",
  ];
  expect(lint('summarize/sample.js', code.join('\n'))).toEqual([3, 4, 5]);
});
