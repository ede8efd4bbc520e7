import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { arrange } from './arrange.mjs';
import { CELLS } from './cells.mjs';
import { loadedIn } from './expectations.mjs';
import { Workspace } from './workspace.mjs';

/** Without a tarball, the package that the workspace already has is used. */
export async function runCell(name, { root, tarball, only }) {
  const cell = CELLS[name];
  const logFile = join(root, `${name}.log`);
  writeFileSync(logFile, '');
  const workspace = new Workspace(root, cell.workspace, logFile);
  const result = { checks: {} };

  async function passes(title, action) {
    const started = Date.now();
    const error = await action().then(
      () => undefined,
      (thrown) => thrown,
    );
    console.log(
      `${error ? '✖' : '✔'} ${name}: ${title} (${Math.round((Date.now() - started) / 1000)} s)`,
    );
    if (error) console.log(`${error.message.replace(/^/gm, '    ')}\n    Output: ${logFile}`);
    return !error;
  }

  const isReady = await passes('set-up', async () => {
    await workspace.installDependencies();
    if (tarball) await workspace.installPackage(tarball);
    await arrange(workspace, cell);
  });
  if (!isReady) return { checks: Object.fromEntries(cell.checks.map(([title]) => [title, false])) };

  for (const [title, check] of cell.checks.filter(([title]) => title.includes(only ?? ''))) {
    result.checks[title] = await passes(title, () => check(workspace, cell));
    if (!cell.isVitest && workspace.has('.karma-flake/report.json'))
      Object.assign(result, loadedIn(workspace.report()));
  }
  const versionOf = (name) => workspace.readJson(`node_modules/${name}/package.json`).version;
  if (cell.builder) result.angular = versionOf('@angular/core');
  if (cell.isVitest) result.zone = cell.zone ? 'zone.js' : 'zoneless';
  // No spec runs on a Jasmine that is refused.
  if (workspace.overrides) result.jasmine ??= versionOf('jasmine-core');
  return result;
}
