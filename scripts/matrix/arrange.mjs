import { copyFileSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { REPO } from '../lib/commands.mjs';
import { arrangeVitest } from './vitest.mjs';

export const BUILDERS = {
  webpack: '@angular-devkit/build-angular:karma',
  karma: '@angular/build:karma',
  'unit-test': '@angular/build:unit-test',
};

const NX_ROOT = 'apps/app';
/** Where the project's files lie, as the start of a path. */
export const rootOf = ({ nx }) => (nx ? `${NX_ROOT}/` : '');
const casesIn = (folder) => join(import.meta.dirname, 'cases', folder);
const HELPER_SPECS = join(REPO, 'projects/karma-flake/test/fixtures/testing-helpers');

/** Gives the workspace this cell's builder, specs and browsers. */
export async function arrange(workspace, cell) {
  workspace.reset();
  if (cell.isVitest) return arrangeVitest(workspace, cell);
  if (cell.builder) arrangeAngular(workspace, cell);
  else copy(workspace, casesIn('page'), 'src/cases');
  if (cell.nx) moveToNx(workspace);
  const root = rootOf(cell);
  if (cell.builder) {
    await workspace.mustRun(cell.nx ? 'nx' : 'ng', 'generate', 'karma-flake:ng-add');
    renameSync(workspace.path(`${root}karma.conf.js`), workspace.path(`${root}karma.added.js`));
  }
  copyFileSync(join(import.meta.dirname, 'karma.conf.cjs'), workspace.path(`${root}karma.conf.js`));
  workspace.write(`${root}cell.json`, { browsers: cell.browsers, parallel: cell.parallel });
}

function arrangeAngular(workspace, { builder, zone, libraries }) {
  const config = workspace.readJson('angular.json');
  const { architect } = config.projects.app;
  const polyfills = zone ? ['zone.js', 'zone.js/testing'] : [];
  const options =
    builder === 'unit-test' ? { runner: 'karma' } : { tsConfig: 'tsconfig.spec.json', polyfills };
  architect.test = { builder: BUILDERS[builder], options };
  architect.build.options.polyfills = polyfills.slice(0, 1);
  workspace.write('angular.json', config);

  // A new app's own spec is written for either zone.js or zoneless.
  for (const name of ['app', 'app.component']) workspace.remove(`src/app/${name}.spec.ts`);
  const asTypeScript = (name) => name.replace(/\.js$/, '.ts');
  // The specs of the helpers use matchers that old Jasmine types lack.
  const unchecked = '// @ts-nocheck\n';
  copy(workspace, casesIn('page'), 'src/cases', { rename: asTypeScript, prefix: unchecked });
  copy(workspace, casesIn('angular'), 'src/cases');
  copy(workspace, HELPER_SPECS, 'src/helpers', { prefix: unchecked });
  workspace.remove('src/helpers/linked-signal.spec.ts');
  if (libraries) copy(workspace, casesIn('libraries'), 'src/cases');
}

/** The app gets a folder and a project.json. Part of its test target comes from nx.json. */
function moveToNx(workspace) {
  const { builder, options } = workspace.readJson('angular.json').projects.app.architect.test;
  workspace.remove('angular.json');
  workspace.write(`${NX_ROOT}/project.json`, {
    name: 'app',
    projectType: 'application',
    sourceRoot: `${NX_ROOT}/src`,
    targets: { test: { executor: builder, options: { polyfills: options.polyfills } } },
  });
  for (const name of ['src', 'tsconfig.json', 'tsconfig.app.json', 'tsconfig.spec.json']) {
    renameSync(workspace.path(name), workspace.path(`${NX_ROOT}/${name}`));
  }
  workspace.write('libs/other/project.json', {
    name: 'other',
    targets: { test: { command: 'node --test' } },
  });
  const test = { cache: true, options: { tsConfig: '{projectRoot}/tsconfig.spec.json' } };
  workspace.write('nx.json', {
    analytics: false,
    neverConnectToCloud: true,
    targetDefaults: { [builder]: test },
  });
}

function copy(workspace, from, to, { rename = (name) => name, prefix = '' } = {}) {
  for (const name of readdirSync(from)) {
    workspace.write(`${to}/${rename(name)}`, prefix + readFileSync(join(from, name), 'utf8'));
  }
}
