#!/usr/bin/env bash
# Lints and type-checks the Python logger, and compiles the C one with warnings as errors.
set -euo pipefail
cd "$(dirname "$0")/.."

tools=node_modules/.cache/python-tools
[ -x $tools/bin/mypy ] || { python3 -m venv $tools && $tools/bin/pip install --quiet --disable-pip-version-check ruff==0.17.8 mypy==1.19.1; }
$tools/bin/ruff check --no-cache .
$tools/bin/ruff format --no-cache --check --exclude '*.md' .
$tools/bin/mypy --config-file clients/python/pyproject.toml --cache-dir $tools/mypy clients/python/gridlog clients/python/copy_file.py bench/clients/*.py

for file in clients/c/*.c bench/clients/*.c test/clients/*.c; do
  cc -std=c11 -O2 -Wall -Wextra -Wpedantic -Wshadow -Werror -Iclients/c -c "$file" -o /dev/null
done
c++ -std=c++11 -Wall -Wextra -Wpedantic -Werror -fsyntax-only -x c++ clients/c/gridlog.h
