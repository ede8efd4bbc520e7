import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { dirname, join, resolve } from 'node:path';
import type { Report } from '../../src/model/report';

export const REPO = resolve(import.meta.dirname, '../../../..');
const BINS = {
  ng: join(REPO, 'node_modules/@angular/cli/bin/ng.js'),
  karma: join(REPO, 'node_modules/karma/bin/karma'),
  'karma-flake': join(REPO, 'dist/cli/main.js'),
};

/** The variables of a run that is left to its config, and so is light by default. */
export const LIGHT = { KARMA_FLAKE_DEEP: '' };

export interface Case {
  /** The `flake` options. */
  flake?: object;
  /** More Karma config, as JSON. */
  karma?: object;
  /** False leaves the plugin out of the config. */
  plugin?: boolean;
  /** Default: declared order. */
  random?: boolean;
  env?: Record<string, string>;
  args?: string[];
}

export interface Finished {
  code: number | null;
  /** Standard output and standard error, interleaved. */
  output: string;
  report: Report;
}

/**
 * A throwaway project with a folder of `fixtures/` as its `src/`. It lies inside the repo, so it
 * finds the repo's `node_modules`, and `karma-flake` resolves to `dist/` by self-reference.
 */
export class Workspace {
  readonly dir: string;

  constructor(fixture: string, { zone = true, testOptions = {} } = {}) {
    fs.mkdirSync(join(REPO, '.scratch'), { recursive: true });
    this.dir = fs.mkdtempSync(join(REPO, '.scratch', `${fixture.replaceAll('/', '-')}-`));
    fs.cpSync(join(import.meta.dirname, '../fixtures', fixture), this.path('src'), {
      recursive: true,
    });
    fs.copyFileSync(join(import.meta.dirname, 'karma.conf.cjs'), this.path('karma.conf.js'));
    this.write('tsconfig.json', {
      extends: '../../tsconfig.json',
      compilerOptions: { types: ['jasmine'] },
      include: ['src'],
    });
    const options = {
      tsConfig: 'tsconfig.json',
      karmaConfig: 'karma.conf.js',
      polyfills: zone ? ['zone.js', 'zone.js/testing'] : [],
      progress: false,
      ...testOptions,
    };
    this.write('angular.json', {
      version: 1,
      cli: { analytics: false, cache: { path: join(REPO, '.angular/cache'), environment: 'all' } },
      projects: {
        app: {
          projectType: 'application',
          root: '',
          sourceRoot: 'src',
          architect: { test: { builder: '@angular/build:karma', options } },
        },
      },
    });
  }

  path(file: string) {
    return join(this.dir, file);
  }

  read(file: string) {
    return fs.readFileSync(this.path(file), 'utf8');
  }

  write(file: string, content: string | object) {
    fs.mkdirSync(dirname(this.path(file)), { recursive: true });
    const text = typeof content === 'string' ? content : JSON.stringify(content, null, 2);
    fs.writeFileSync(this.path(file), text);
  }

  remove() {
    fs.rmSync(this.dir, { recursive: true, force: true });
  }

  /** Writes the settings that `karma.conf.js` reads. */
  async configure({ flake, karma, plugin = true, random = false }: Case = {}) {
    const settings = { client: { jasmine: { random } }, flake, ...karma };
    this.write('case.json', { port: await freePort(), plugin, karma: settings });
  }

  async ngTest(run: Case = {}) {
    await this.configure(run);
    return this.start('ng', ['test', '--watch=false', ...(run.args ?? [])], run.env).finished;
  }

  /** Plain Karma on `src/*.js`: no build, so several times quicker than `ngTest`. */
  async karmaStart(run: Case = {}) {
    await this.configure({ ...run, karma: { files: ['src/**/*.js'], ...run.karma } });
    return this.start('karma', ['start', '--single-run', ...(run.args ?? [])], run.env).finished;
  }

  cli(args: string[], env?: Record<string, string>) {
    return this.start('karma-flake', args, env).finished;
  }

  start(bin: keyof typeof BINS, args: string[], env: Record<string, string> = {}) {
    const inherited = Object.entries(process.env).filter(
      ([name]) => !/^(KARMA_FLAKE_|GITHUB_|FORCE_COLOR$|npm_)/.test(name),
    );
    // Explaining takes time, so a test that wants it sets the variable to '' or to a time.
    // Runs are deep, unless a test gives `LIGHT` as its variables.
    const child = spawn(process.execPath, [BINS[bin], ...args], {
      cwd: this.dir,
      env: {
        ...Object.fromEntries(inherited),
        NO_COLOR: '1',
        KARMA_FLAKE_EXPLAIN: 'false',
        KARMA_FLAKE_DEEP: 'true',
        ...env,
      },
    });
    let output = '';
    const streams = [child.stdout, child.stderr];
    for (const stream of streams) stream.setEncoding('utf8').on('data', (text) => (output += text));
    const readReport = () => {
      const file = resolve(this.dir, env['KARMA_FLAKE_DIR'] ?? '.karma-flake', 'report.json');
      if (!fs.existsSync(file)) throw new Error(`No report was written. Output:\n${output}`);
      return JSON.parse(fs.readFileSync(file, 'utf8'));
    };
    const finished = new Promise<Finished>((done) =>
      child.on('close', (code) => {
        let report: Report | undefined;
        try {
          report = readReport();
        } catch {
          // Raised again below, for the tests that ask for the report.
        }
        const ended = Object.defineProperty({ code, output }, 'report', {
          get: () => report ?? readReport(),
        });
        done(ended as Finished);
      }),
    );
    /** Resolves once the output so far matches. */
    const printed = (pattern: RegExp) =>
      new Promise<string>((done, fail) => {
        const check = () => pattern.test(output) && done(output);
        for (const stream of streams) stream.on('data', check);
        child.on('close', () => fail(new Error(`Never printed ${pattern}:\n${output}`)));
        check();
      });
    return { child, finished, printed };
  }
}

function freePort() {
  return new Promise<number>((done) => {
    const server = createServer().listen(0, '127.0.0.1', () => {
      const { port } = server.address() as AddressInfo;
      server.close(() => done(port));
    });
  });
}
