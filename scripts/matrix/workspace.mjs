import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { REPO } from '../lib/commands.mjs';
import { start } from './process.mjs';
import { WORKSPACES } from './workspaces.mjs';

const QUIET = ['--no-audit', '--no-fund', '--prefer-offline', '--loglevel=error'];

/** A real project outside the checkout. Each install is skipped while its inputs stay the same. */
export class Workspace {
  constructor(root, name, logFile) {
    Object.assign(this, { root, logFile, dir: join(root, name), manager: 'npm' }, WORKSPACES[name]);
    fs.mkdirSync(this.dir, { recursive: true });
  }

  path = (file) => join(this.dir, file);
  has = (file) => fs.existsSync(this.path(file));
  read = (file) => fs.readFileSync(this.path(file), 'utf8');
  readJson = (file) => JSON.parse(this.read(file));
  remove = (file) => fs.rmSync(this.path(file), { recursive: true, force: true });
  report = () => this.readJson('.karma-flake/report.json');

  write(file, content) {
    fs.mkdirSync(dirname(this.path(file)), { recursive: true });
    const text = typeof content === 'string' ? content : JSON.stringify(content, null, 2);
    fs.writeFileSync(this.path(file), text);
  }

  start(words, env = {}) {
    const bins = [this.dir, join(this.root, 'pnpm')].map((dir) => join(dir, 'node_modules/.bin'));
    const PATH = [...bins, process.env.PATH].join(delimiter);
    const log = (text) => fs.appendFileSync(this.logFile, text);
    return start(words, { cwd: this.dir, env: { PATH, ...env }, log });
  }

  async mustRun(...words) {
    const { code, output } = await this.start(words).finished;
    assert.equal(code, 0, `"${words.join(' ')}" failed`);
    return output;
  }

  async installDependencies() {
    const { dependencies: devDependencies, overrides, manager } = this;
    const pnpm = manager === 'pnpm';
    const manifest = { name: 'app', private: true, devDependencies, overrides };
    await this.once('dependencies', manifest, async () => {
      this.remove('.installed');
      this.write('package.json', manifest);
      if (pnpm) await this.mustRun('npm', 'install', '--prefix', '../pnpm', 'pnpm@10', ...QUIET);
      await this.mustRun(manager, 'install', ...(pnpm ? ['--no-frozen-lockfile'] : QUIET));
      if (this.ngNew) await this.generateApp();
    });
  }

  async installPackage(tarball) {
    if (this.fromGit) {
      const commit = (await this.mustRun('git', '-C', REPO, 'rev-parse', 'HEAD')).trim();
      const url = `git+${pathToFileURL(REPO)}#${commit}`;
      return this.once('package', url, () => {
        // pnpm builds a package from a git URL only if it is listed, with its commit.
        const pnpm = { onlyBuiltDependencies: [`karma-flake@${url}`] };
        this.write('package.json', { ...this.readJson('package.json'), pnpm });
        return this.mustRun(this.manager, 'add', '-D', url);
      });
    }
    // Package managers cache a tarball by its name, so the name follows the content.
    const name = `karma-flake-${hashOf(fs.readFileSync(tarball))}.tgz`;
    await this.once('package', name, async () => {
      fs.copyFileSync(tarball, this.path(name));
      this.reset();
      if (this.ngNew) await this.mustRun('ng', 'add', `./${name}`, '--skip-confirmation');
      else await this.mustRun('npm', 'install', '-D', `./${name}`, ...QUIET);
    });
  }

  /** Back to what `ng new` made, or to an empty project. */
  reset() {
    const made = [
      'src',
      'karma.conf.js',
      'karma.added.js',
      'vitest-base.config.mts',
      '.karma-flake',
      'karma-flake.baseline.json',
      'coverage',
    ];
    const madeForNx = ['apps', 'libs', 'nx.json', '.nx'];
    [...made, ...madeForNx].forEach(this.remove);
    if (this.ngNew) fs.cpSync(this.path('.new-app'), this.dir, { recursive: true });
  }

  async generateApp() {
    ['angular.json', 'new-app', '.new-app'].forEach(this.remove);
    const flags = ['--defaults', '--skip-install', '--skip-git', '--directory=new-app'];
    await this.mustRun(
      'ng',
      'new',
      'app',
      `--package-manager=${this.manager}`,
      ...flags,
      ...this.ngNew,
    );
    this.remove('new-app/package.json');
    fs.renameSync(this.path('new-app'), this.path('.new-app'));
  }

  async once(step, inputs, action) {
    const [stamp, hash] = [`.installed/${step}`, hashOf(JSON.stringify(inputs))];
    if (this.has(stamp) && this.read(stamp) === hash) return;
    await action();
    this.write(stamp, hash);
  }
}

export function hashOf(content) {
  return createHash('sha256').update(content).digest('hex').slice(0, 12);
}
