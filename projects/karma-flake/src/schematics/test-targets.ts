import { posix } from 'node:path';
import { optionNames, runnerOf, type Project } from '../workspace/projects';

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

export function testTargetsOf(definition: Project): (KarmaTarget | OtherTarget)[] {
  const { name: project, root, section } = definition;
  return definition.targets.flatMap((target) => {
    const { name, builder, options, configurations } = target;
    const runner = runnerOf(target) ?? (name === 'test' ? builder : undefined);
    if (!runner) return [];
    if (runner !== 'Karma') return { project, runner } as KarmaTarget | OtherTarget;

    const isUnitTest = builder.endsWith(':unit-test');
    const option = optionNames(builder).config;
    const fileIn = (given: typeof options): string[] => {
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
