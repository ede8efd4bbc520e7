// For the demo app. The two mentions of flake are the whole set-up.
module.exports = (config) => {
  config.set({
    frameworks: ['jasmine', 'flake'],
    plugins: [require('karma-jasmine'), require('karma-chrome-launcher'), require('karma-flake')],
    reporters: ['dots'],
    // Only the app's own lines of each stack.
    formatError: (text) => `${text.replace(/\n\s*at (?!.*demo-app).*/g, '')}\n`,
    listenAddress: '127.0.0.1',
    hostname: '127.0.0.1',
    browsers: ['Headless'],
    customLaunchers: {
      Headless: {
        base: 'ChromeHeadless',
        flags: [
          // The browser needs nothing but Karma's server.
          '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
          '--disable-component-update',
          // Chromium refuses to start as root with its sandbox on.
          ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
        ],
      },
    },
  });
};
