#!/usr/bin/env bash
# Installs pre-commit into .cache/, unless there is one on the PATH.
set -euo pipefail
cd "$(dirname "$0")/../.."

PREFIX=$PWD/.cache/pre-commit

if command -v pre-commit >/dev/null || [[ -x $PREFIX/bin/pre-commit ]]; then exit 0; fi
if ! command -v micromamba >/dev/null; then
  echo "The package tests need pre-commit; install it and run again." >&2
  exit 1
fi
echo "Installing pre-commit"
rm -rf "$PREFIX"
micromamba create --quiet --yes --prefix "$PREFIX" --override-channels --channel conda-forge pre-commit
