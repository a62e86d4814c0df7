const { availableParallelism } = require('node:os');

// Node 20 reads these certificates each time it starts, and the tests start it hundreds of times. None uses a network.
delete process.env.NODE_EXTRA_CA_CERTS;

module.exports = {
  require: ['./test/load-typescript.cjs', './test/setup.ts'],
  spec: ['test/**/*.test.ts'],
  ignore: ['test/editors/**', 'test/packages/**'],
  timeout: 60_000,
  reporter: 'dot',
  parallel: true,
  // Mocha would leave a core to its own process, which only collects results. A job may take a gigabyte.
  jobs: Math.min(availableParallelism(), 4),
};
