import * as fs from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { REPO, Workspace } from './workspace';

export interface VitestCase {
  /** The fixture's spec files to keep, by the start of their names. Default: all. */
  only?: string[];
  zone?: boolean;
  /** The `test` key of the Vitest config. */
  test?: object;
  /** The plugin's options. False leaves it out of the config. */
  plugin?: object | false;
  /** More options of the test target. */
  options?: object;
}

/** A throwaway Angular workspace whose test target runs Vitest. */
export class VitestWorkspace extends Workspace {
  constructor(fixture: string, { only, zone = false, options, ...config }: VitestCase = {}) {
    super(fixture);
    fs.rmSync(this.path('karma.conf.js'));
    for (const name of fs.readdirSync(this.path('src'))) {
      if (only && name.endsWith('.spec.ts') && !only.some((each) => name.startsWith(each)))
        fs.rmSync(this.path(`src/${name}`));
    }
    // Vite does not find a package by its own name, as Node.js does.
    this.write(
      'node_modules/karma-flake/package.json',
      fs.readFileSync(join(REPO, 'package.json'), 'utf8'),
    );
    fs.symlinkSync(join(REPO, 'dist'), this.path('node_modules/karma-flake/dist'), 'junction');
    this.write('tsconfig.json', {
      extends: '../../tsconfig.json',
      compilerOptions: { types: ['vitest/globals', 'node'] },
      include: ['src'],
    });
    const polyfills = zone ? ['zone.js'] : [];
    const architect = {
      build: {
        builder: '@angular/build:application',
        options: { tsConfig: 'tsconfig.json', browser: 'src/main.ts', polyfills, progress: false },
      },
      test: {
        builder: '@angular/build:unit-test',
        options: {
          buildTarget: 'app:build',
          tsConfig: 'tsconfig.json',
          runnerConfig: true,
          ...options,
        },
      },
    };
    this.write('angular.json', {
      version: 1,
      // Vitest would order the files by how long they took in an earlier test.
      cli: { analytics: false, cache: { enabled: false } },
      projects: { app: { projectType: 'application', root: '', sourceRoot: 'src', architect } },
    });
    this.configureVitest(config);
  }

  /** One worker runs the files in the order of their names, unless `test` says otherwise. */
  configureVitest({ test, plugin = {} }: Pick<VitestCase, 'test' | 'plugin'>) {
    const settings = JSON.stringify({ environment: 'jsdom', maxWorkers: 1, ...test });
    this.write(
      'vitest-base.config.mjs',
      `import { BaseSequencer } from 'vitest/node';
${plugin ? "import { karmaFlake } from 'karma-flake/vitest';" : ''}
class ByName extends BaseSequencer {
  sort(files) {
    return files.toSorted((a, b) => a.moduleId.localeCompare(b.moduleId));
  }
}
const test = ${settings};
export default {
  plugins: [${plugin ? `karmaFlake(${JSON.stringify(plugin)})` : ''}],
  test: { ...test, sequence: { sequencer: ByName, ...test.sequence } },
};
`,
    );
  }

  test(args: string[] = [], env: Record<string, string> = {}) {
    return this.start('ng', ['test', '--watch=false', ...args], env).finished;
  }

  override start(...[bin, args, env]: Parameters<Workspace['start']>) {
    return super.start(bin, args, { KARMA_FLAKE_DEEP: '', ...env });
  }
}

/** For the length of one test. */
export function vitestWorkspace(fixture: string, setting: VitestCase) {
  const workspace = new VitestWorkspace(fixture, setting);
  onTestFinished(() => workspace.remove());
  return workspace;
}
