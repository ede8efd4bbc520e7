// Each supported value appears in some cell. Running every combination would take hours.
import * as check from './checks.mjs';
import * as vitest from './vitest.mjs';
import { watchAndDebug } from './watch.mjs';

const CHECKS = {
  findings: check.findings,
  'findings and retries': check.retries,
  hunt: check.hunt,
  fix: check.fix,
  variables: check.variables,
  'variables with coverage': check.variablesWithCoverage,
  'wrong settings': check.wrongSettings,
  'repeat, replay and baseline': check.followUps,
  coverage: check.coverage,
  'source maps off': check.noSourceMaps,
  '`--include` and `fit`': check.includeAndFit,
  'watch mode and debug page': watchAndDebug,
  'typed options': check.typedOptions,
  'red run with coverage': vitest.redRunWithCoverage,
  helpers: vitest.helpers,
  'hunt and fix': vitest.huntAndFix,
  'stops and names the cause': check.namesTheCause,
};

const ALL = ['findings and retries', 'hunt', 'fix'];
const BUILDER = [...ALL, 'variables'];
const THOROUGH = [...BUILDER, 'wrong settings'];
const MODES = [
  'coverage',
  'variables with coverage',
  'source maps off',
  '`--include` and `fit`',
  'watch mode and debug page',
];

const cell = (workspace, builder, checks, more) => ({
  workspace,
  builder,
  checks: checks.map((name) => [name, CHECKS[name]]),
  zone: true,
  browsers: ['Chromium'],
  ...more,
});

const onVitest = (workspace, environment, zone, note) =>
  cell(workspace, 'unit-test', ['red run with coverage', 'helpers', 'hunt and fix'], {
    isVitest: true,
    browsers: [environment],
    zone,
    note,
  });

export const CELLS = {
  'ng17-webpack': cell('ng17', 'webpack', THOROUGH),
  'ng17-modes': cell('ng17', 'webpack', MODES),
  'ng20-karma': cell('ng20', 'karma', BUILDER),
  'ng20-libraries': cell('ng20', 'karma', ['findings'], {
    libraries: true,
    note: 'ng-mocks, Spectator, Angular Testing Library, NgRx',
  }),
  'ng20-parallel': cell('ng20', 'karma', ALL, { parallel: true, note: 'karma-parallel' }),
  'ng21-karma': cell('ng21', 'karma', BUILDER, { browsers: ['Chromium', 'Firefox'] }),
  'ng21-unit-test': cell('ng21', 'unit-test', THOROUGH, { zone: false }),
  'ng21-webpack': cell('ng21', 'webpack', BUILDER),
  'ng21-modes': cell('ng21', 'karma', MODES),
  'ng21-pnpm': cell('ng21-pnpm', 'karma', ALL, { note: 'pnpm' }),
  'ng22-unit-test': cell('ng22', 'unit-test', BUILDER, { zone: false, browsers: ['Firefox'] }),
  'ng22-karma': cell('ng22', 'karma', THOROUGH),
  'ng22-webpack': cell('ng22-webpack', 'webpack', THOROUGH),
  'ng21-vitest': onVitest('ng21-vitest', 'jsdom', true, 'Vitest 4, pnpm'),
  'ng22-vitest4': onVitest('ng22-vitest4', 'happy-dom', true, 'Vitest 4'),
  'ng22-vitest5': onVitest('ng22-vitest5', 'jsdom', false, 'Vitest 5'),
  nx: cell('nx', 'karma', [...THOROUGH, 'repeat, replay and baseline'], {
    nx: true,
    note: 'Nx 22',
  }),
  plain: cell('plain', undefined, [...ALL, 'typed options']),
  'git-npm': cell('git-npm', undefined, ALL, { note: 'git URL, npm' }),
  'git-pnpm': cell('git-pnpm', undefined, ALL, { note: 'git URL, pnpm' }),
  jasmine7: cell('jasmine7', undefined, ['stops and names the cause']),
};
