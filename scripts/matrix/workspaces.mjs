// What each workspace of the matrix installs. Cells that need the same packages share one.

const scoped = (range, names) =>
  Object.fromEntries(names.map((name) => [`@angular/${name}`, range]));

const KARMA = {
  karma: '~6.4.0',
  'karma-jasmine': '~5.1.0',
  'karma-chrome-launcher': '~3.2.0',
  'karma-firefox-launcher': '~2.1.0',
  'karma-coverage': '~2.2.0',
  'karma-jasmine-html-reporter': '~2.1.0',
};

function angular(range, more) {
  const framework = ['common', 'compiler', 'compiler-cli', 'core', 'forms', 'platform-browser'];
  return {
    ...scoped(range, [...framework, 'router', 'cli']),
    ...KARMA,
    '@types/jasmine': '~5.1.0',
    rxjs: '~7.8.0',
    tslib: '^2.3.0',
    ...more,
  };
}

/** karma-jasmine loads the Jasmine that it depends on, so any other takes an override. */
const jasmine = (range) => ({ 'jasmine-core': range });

const PLAIN = { ...KARMA, ...jasmine('~4.6.0') };

const angular22 = (range, builders) => ({
  ngNew: ['--test-runner=karma'],
  dependencies: angular(range, {
    ...builders,
    '@types/jasmine': '^6.0.0',
    'istanbul-lib-instrument': '^6.0.0',
    'karma-jasmine-html-reporter': '^2.2.0',
    // Angular 22 does not run on Node 20. Commands find this one first on their PATH.
    node: '^22.22.3',
    typescript: '~6.0.0',
    'zone.js': '~0.16.0',
    ...jasmine('~6.3.0'),
  }),
  overrides: jasmine('~6.3.0'),
});

/** With none of Karma's packages, as they are optional peers. */
function onVitest(range, vitest, more) {
  const all = Object.entries(angular(range, { '@angular/build': range, 'zone.js': '~0.16.0' }));
  return {
    ngNew: [],
    dependencies: {
      ...Object.fromEntries(all.filter(([name]) => !/karma|jasmine/.test(name))),
      vitest,
      '@vitest/coverage-v8': vitest,
      jsdom: '^28.0.0',
      'happy-dom': '^20.0.0',
      typescript: '~5.9.0',
      ...more,
    },
  };
}

const FOR_ANGULAR_22 = { node: '^22.22.3', typescript: '~6.0.0' };

export const WORKSPACES = {
  ng17: {
    ngNew: [],
    dependencies: angular('^17.0.0', {
      ...scoped('^17.0.0', ['animations', 'platform-browser-dynamic']),
      '@angular-devkit/build-angular': '^17.0.0',
      '@types/jasmine': '~2.8.0',
      'karma-jasmine': '~4.0.0',
      'karma-jasmine-html-reporter': '~1.7.0',
      'jasmine-core': '~3.99.0',
      typescript: '~5.2.0',
      'zone.js': '~0.14.0',
    }),
  },
  ng20: {
    ngNew: [],
    dependencies: angular('^20.0.0', {
      ...scoped('^20.0.0', ['animations', 'build', 'platform-browser-dynamic']),
      '@ngneat/spectator': '^21.0.0',
      '@ngrx/store': '^20.0.0',
      '@testing-library/angular': '^18.0.0',
      '@testing-library/dom': '^10.0.0',
      'karma-parallel': '~0.3.1',
      'ng-mocks': '^14.13.0',
      typescript: '~5.9.0',
      'zone.js': '~0.15.0',
      ...jasmine('^5.9.0'),
    }),
    overrides: jasmine('^5.9.0'),
  },
  ng21: {
    ngNew: ['--test-runner=karma'],
    dependencies: angular('^21.0.0', {
      ...scoped('^21.0.0', ['build', 'platform-browser-dynamic']),
      '@angular-devkit/build-angular': '^21.0.0',
      typescript: '~5.9.0',
      'zone.js': '~0.16.0',
      ...jasmine('~5.9.0'),
    }),
  },
  ng22: angular22('^22.0.0', { '@angular/build': '^22.0.0' }),
  'ng22-webpack': angular22('~22.2.0', {
    ...scoped('~22.2.0', ['build', 'platform-browser-dynamic']),
    '@angular-devkit/build-angular': '~22.2.0',
  }),
  nx: {
    ngNew: ['--test-runner=karma'],
    dependencies: angular('^21.0.0', {
      '@angular/build': '^21.0.0',
      '@angular-devkit/core': '^21.0.0',
      '@angular-devkit/schematics': '^21.0.0',
      '@nx/angular': '^22.0.0',
      nx: '^22.0.0',
      typescript: '~5.9.0',
      'zone.js': '~0.16.0',
      ...jasmine('~5.9.0'),
    }),
  },
  'ng21-pnpm': {
    ngNew: ['--test-runner=karma'],
    manager: 'pnpm',
    dependencies: angular('^21.0.0', {
      '@angular/build': '^21.0.0',
      typescript: '~5.9.0',
      'zone.js': '~0.16.0',
      ...jasmine('~5.9.0'),
    }),
  },
  'ng21-vitest': { ...onVitest('^21.0.0', '^4.1.0'), manager: 'pnpm' },
  'ng22-vitest4': onVitest('^22.0.0', '^4.1.0', FOR_ANGULAR_22),
  'ng22-vitest5': onVitest('^22.0.0', '^5.0.0', FOR_ANGULAR_22),
  plain: { dependencies: { ...PLAIN, '@types/karma': '^6.3.0', typescript: '~5.9.0' } },
  'git-npm': { dependencies: PLAIN, fromGit: true },
  'git-pnpm': { dependencies: PLAIN, fromGit: true, manager: 'pnpm' },
  jasmine7: { dependencies: { ...KARMA, ...jasmine('^7.0.0') }, overrides: jasmine('^7.0.0') },
};
