import { copyFileSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { REPO } from '../lib/commands.mjs';

export const BUILDERS = {
  webpack: '@angular-devkit/build-angular:karma',
  karma: '@angular/build:karma',
  'unit-test': '@angular/build:unit-test',
};

const casesIn = (folder) => join(import.meta.dirname, 'cases', folder);
const HELPER_SPECS = join(REPO, 'projects/karma-flake/test/fixtures/testing-helpers');

/** Gives the workspace this cell's builder, specs and browsers. */
export async function arrange(workspace, cell) {
  workspace.reset();
  if (cell.builder) await arrangeAngular(workspace, cell);
  else copy(workspace, casesIn('page'), 'src/cases');
  copyFileSync(join(import.meta.dirname, 'karma.conf.cjs'), workspace.path('karma.conf.js'));
  workspace.write('cell.json', { browsers: cell.browsers, parallel: cell.parallel });
}

async function arrangeAngular(workspace, { builder, zone, libraries }) {
  const config = workspace.readJson('angular.json');
  const { architect } = config.projects.app;
  const polyfills = zone ? ['zone.js', 'zone.js/testing'] : [];
  const options =
    builder === 'unit-test' ? { runner: 'karma' } : { tsConfig: 'tsconfig.spec.json', polyfills };
  architect.test = { builder: BUILDERS[builder], options };
  architect.build.options.polyfills = polyfills.slice(0, 1);
  workspace.write('angular.json', config);

  await workspace.mustRun('ng', 'generate', 'karma-flake:ng-add');
  renameSync(workspace.path('karma.conf.js'), workspace.path('karma.added.js'));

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

function copy(workspace, from, to, { rename = (name) => name, prefix = '' } = {}) {
  for (const name of readdirSync(from)) {
    workspace.write(`${to}/${rename(name)}`, prefix + readFileSync(join(from, name), 'utf8'));
  }
}
