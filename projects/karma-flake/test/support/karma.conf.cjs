// The Karma config of every test workspace. Each run's settings come from `case.json` beside it.
const fs = require('node:fs');
const path = require('node:path');

module.exports = (config) => {
  const { port, plugin, karma } = JSON.parse(fs.readFileSync(path.join(__dirname, 'case.json')));
  const pagePort = karma.upstreamProxy?.port ?? port;
  config.set({
    frameworks: plugin ? ['jasmine', 'flake'] : ['jasmine'],
    plugins: [
      'karma-jasmine',
      'karma-chrome-launcher',
      'karma-coverage',
      'karma-junit-reporter',
      'karma-jasmine-html-reporter',
      ...(plugin ? ['karma-flake'] : []),
    ].map(require),
    reporters: ['dots'],
    colors: false,
    port,
    listenAddress: '127.0.0.1',
    hostname: 'localhost',
    browsers: ['Headless'],
    customLaunchers: {
      Headless: {
        base: 'ChromeHeadless',
        flags: [
          '--disable-quic',
          '--disable-background-networking',
          '--disable-component-update',
          '--disable-sync',
          // Chromium loads pages for its own toolbar even when headless, which takes half of its start.
          '--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,InitialWebUI,WebUIReloadButton',
          `--host-resolver-rules=MAP localhost:${pagePort} 127.0.0.1:${pagePort}, MAP * ~NOTFOUND`,
          ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
        ],
      },
    },
  });
  config.set(karma);
};
