import { posix } from 'node:path';
import type { UsableTarget } from './test-targets';

const WEBPACK_BUILDER = '@angular-devkit/build-angular';

const quoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;

/** Naming a config turns off the builder's built-in one, so this has the same settings. */
export function newKarmaConfig({ project, root, builder }: UsableTarget): string {
  const onWebpack = (name: string): string[] => (builder === 'webpack' ? [name] : []);
  const frameworks = ['jasmine', 'flake', ...onWebpack(WEBPACK_BUILDER)];
  const plugins = [
    'karma-jasmine',
    'karma-chrome-launcher',
    'karma-jasmine-html-reporter',
    'karma-coverage',
    ...onWebpack(`${WEBPACK_BUILDER}/plugins/karma`),
    'karma-flake',
  ];
  const coverage = posix.relative(`/${root}`, `/coverage/${coverageFolder(project, builder)}`);
  return `// The Angular CLI's default Karma settings, with karma-flake added.
module.exports = function (config) {
  config.set({
    basePath: '',
    frameworks: [${frameworks.map(quoted).join(', ')}],
    plugins: [
${plugins.map((name) => `      require(${quoted(name)}),`).join('\n')}
    ],
    // 'warn' prints the findings. 'fail' also fails the run.
    flake: { mode: 'warn' },
    // In watch mode, Jasmine's results stay in the browser.
    client: { clearContext: config.singleRun },
    reporters: ['progress', 'kjhtml'],
    jasmineHtmlReporter: { suppressAll: true },
    coverageReporter: {
      dir: require('path').join(__dirname, ${quoted(coverage)}),
      subdir: '.',
      reporters: [{ type: 'html' }, { type: 'text-summary' }],
    },
    browsers: ['Chrome'],
    customLaunchers: {
      // Used only when --browsers asks for it.
      ChromeHeadlessNoSandbox: {
        base: 'ChromeHeadless',
        flags: ['--no-sandbox', '--headless', '--disable-gpu', '--disable-dev-shm-usage'],
      },
    },
    restartOnFileChange: true,
  });
};
`;
}

/** CI jobs read coverage from where the built-in config put it. */
function coverageFolder(project: string, builder: UsableTarget['builder']): string {
  const name = project.replace(/^@/, '');
  const isDashed = builder === 'webpack' && /[A-Z]/.test(name);
  return (isDashed ? name.replace(/(?<=[a-z\d])(?=[A-Z])|[ _]/g, '-') : name).toLowerCase();
}
