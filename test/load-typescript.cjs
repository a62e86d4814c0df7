/**
 * Loads the tests and the source that they import. tsx would do, but it wraps every closure to keep its name and reads
 * every import through two getters, which slows down the analysis.
 */
const { readFileSync } = require('node:fs');
const { transformSync } = require('esbuild');
const tsconfigRaw = require('../tsconfig.base.json');

process.setSourceMapsEnabled(true);

require.extensions['.ts'] = (module, sourcefile) => {
  const options = { loader: 'ts', format: 'cjs', target: 'node20', sourcemap: 'inline', sourcesContent: false };
  module._compile(
    transformSync(readFileSync(sourcefile, 'utf8'), { ...options, sourcefile, tsconfigRaw }).code,
    sourcefile,
  );
  // No export changes once its module has run.
  module.exports = { __esModule: true, ...module.exports };
};
