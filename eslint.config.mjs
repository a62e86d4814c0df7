import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import ts from 'typescript-eslint';

/** The folders of server/src, top to bottom. A folder imports only from those below it. */
const LAYERS = [
  'cli',
  'lsp',
  'host',
  'features',
  'analysis',
  'tornado',
  'models',
  'interpreter',
  'taint',
  'project',
  'syntax',
];
const TOUCH_THE_MACHINE = ['cli', 'lsp', 'host'];

function importRule(layer, depth) {
  const patterns = [{ regex: '/client/', message: 'The server does not know its clients.' }];
  const above = layer === 'cli' ? ['lsp'] : LAYERS.slice(0, depth);
  patterns.push({
    regex: `^(\\.\\./)+(${above.join('|')})/`,
    message: `${layer}/ imports only from the folders below it.`,
  });
  if (!TOUCH_THE_MACHINE.includes(layer)) {
    patterns.push({
      regex: '^(node:)?(fs|child_process|net|http|https|worker_threads)(/|$)|^vscode',
      message: 'Only cli/, lsp/ and host/ touch the disk, the terminal and the protocol.',
    });
  }
  if (layer !== 'syntax') patterns.push({ regex: 'tree-sitter', message: 'Only syntax/ knows tree-sitter.' });
  return { files: [`server/src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default defineConfig(
  { ignores: ['dist/', '.cache/'] },
  js.configs.recommended,
  ts.configs.recommended,
  { files: ['**/*.mjs'], languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly' } } },
  {
    files: ['**/*.cjs'],
    languageOptions: { sourceType: 'commonjs', globals: { process: 'readonly' } },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: ['server/src/**/*.ts', 'client/src/**/*.ts', 'shared/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  LAYERS.map(importRule),
  {
    // Where evaluation is mutually recursive, it goes through an interface. Imports of types alone do not count.
    files: ['server/src/interpreter/**/*.ts'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts'] })],
    },
    rules: { 'import-x/no-cycle': ['error', { ignoreExternal: true }] },
  },
);
