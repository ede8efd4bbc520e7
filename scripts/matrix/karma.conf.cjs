// Runs the config that `ng add` made, or the documented plain one, in headless browsers.
const { existsSync } = require('node:fs');
const { join } = require('node:path');

module.exports = (config) => {
  if (existsSync(join(__dirname, 'karma.added.js'))) require('./karma.added.js')(config);
  else {
    config.set({
      frameworks: ['jasmine', 'flake'],
      plugins: ['karma-jasmine', 'karma-chrome-launcher', 'karma-flake'].map(require),
      files: ['src/**/*.js'],
    });
  }
  const { browsers, parallel } = require('./cell.json');
  config.plugins.push(require('karma-firefox-launcher'));
  if (parallel) {
    config.plugins.push(require('karma-parallel'));
    config.frameworks.unshift('parallel');
    config.set({ parallelOptions: { executors: 2 } });
  }
  config.set({
    client: { jasmine: { random: false } },
    // The checks expect every leak to be found, which takes a deep run.
    flake: { settle: true },
    reporters: ['dots', ...config.reporters.filter((name) => name !== 'progress')],
    listenAddress: '127.0.0.1',
    hostname: '127.0.0.1',
    browsers: browsers.map((name) => `Offline${name}`),
    customLaunchers: {
      OfflineChromium: {
        base: 'ChromeHeadless',
        flags: [
          '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
          '--disable-component-update',
          ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
        ],
      },
      OfflineFirefox: { base: 'FirefoxHeadless', prefs: { 'network.dns.disabled': true } },
    },
  });
};
