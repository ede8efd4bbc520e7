import { posix } from 'node:path';

type TargetOptions = Record<string, unknown>;

interface BuilderTarget {
  builder?: string;
  options?: TargetOptions;
  configurations?: Record<string, TargetOptions>;
}

export interface Project {
  root?: string;
  architect?: Record<string, BuilderTarget>;
  targets?: Record<string, BuilderTarget>;
}

export interface KarmaTarget {
  project: string;
  root: string;
  /** Where the option that names the Karma config belongs in angular.json. */
  optionPath: string[];
  /** Undefined when the target names none. */
  configFile: string | undefined;
  /** `runnerConfig: true` uses a karma.conf.js in the project's root. */
  findsConfig: boolean;
  /** Named by the target's configurations. */
  otherConfigFiles: string[];
  builder: 'karma' | 'unit-test' | 'webpack';
}

export interface OtherTarget {
  project: string;
  runner: string;
}

export function testTargetsOf(project: string, definition: Project): (KarmaTarget | OtherTarget)[] {
  const section = definition.architect ? 'architect' : 'targets';
  const root = definition.root ?? '';
  return Object.entries(definition[section] ?? {}).flatMap(([name, target]) => {
    const { builder = '', options = {}, configurations = {} } = target;
    const runner = runnerOf(builder, options) ?? (name === 'test' ? builder : undefined);
    if (!runner) return [];
    if (runner !== 'Karma') return { project, runner } as KarmaTarget | OtherTarget;

    const isUnitTest = builder.endsWith(':unit-test');
    const option = isUnitTest ? 'runnerConfig' : 'karmaConfig';
    const fileIn = (given: TargetOptions): string[] => {
      const file = given[option];
      return typeof file === 'string' && file ? [posix.normalize(file.replaceAll('\\', '/'))] : [];
    };
    return {
      project,
      root,
      optionPath: ['projects', project, section, name, 'options', option],
      configFile: fileIn(options)[0],
      findsConfig: options[option] === true,
      otherConfigFiles: Object.values(configurations).flatMap(fileIn),
      builder: isUnitTest ? 'unit-test' : builder === '@angular/build:karma' ? 'karma' : 'webpack',
    };
  });
}

function runnerOf(builder: string, options: TargetOptions): string | undefined {
  if (builder.endsWith(':unit-test')) return options['runner'] === 'karma' ? 'Karma' : 'Vitest';
  if (builder.endsWith(':karma')) return 'Karma';
  if (builder.includes('vitest')) return 'Vitest';
  return builder.includes('jest') ? 'Jest' : undefined;
}
