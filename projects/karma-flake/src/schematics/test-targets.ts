import { posix } from 'node:path';
import {
  optionNames,
  runnerOf,
  usableRunnerOf,
  usualConfigsOf,
  type Project,
  type RunnerName,
} from '../workspace/projects';

export interface UsableTarget {
  project: string;
  runner: RunnerName;
  root: string;
  /** Where the option that names the runner's config belongs in angular.json. */
  optionPath: string[];
  /** Undefined when the target names none. */
  configFile: string | undefined;
  /** Where its builder looks for one, with `runnerConfig: true`. Empty without that. */
  foundConfigs: string[];
  /** Where the builder would look. */
  usualConfigs: string[];
  usesBrowsers: boolean;
  /** Named by the target's configurations. */
  otherConfigFiles: string[];
  builder: 'karma' | 'unit-test' | 'webpack';
}

export interface OtherTarget {
  project: string;
  runner: string;
}

export function testTargetsOf(definition: Project): (UsableTarget | OtherTarget)[] {
  const { name: project, root, section } = definition;
  return definition.targets.flatMap((target): UsableTarget | OtherTarget | [] => {
    const { name, builder, options, configurations } = target;
    const runner = usableRunnerOf(target);
    // Vitest under another builder goes by that builder's name.
    const other = runnerOf(target) === 'Jest' ? 'Jest' : builder;
    if (!runner) return name === 'test' || runnerOf(target) ? { project, runner: other } : [];

    const isUnitTest = builder.endsWith(':unit-test');
    const option = optionNames(builder).config;
    const fileIn = (given: typeof options): string[] => {
      const file = given[option];
      return typeof file === 'string' && file ? [posix.normalize(file.replaceAll('\\', '/'))] : [];
    };
    return {
      project,
      runner,
      root,
      optionPath: ['projects', project, section, name, 'options', option],
      configFile: fileIn(options)[0],
      foundConfigs: options[option] === true ? usualConfigsOf(target, root) : [],
      usualConfigs: usualConfigsOf(target, root),
      usesBrowsers: [options, ...Object.values(configurations)].some((each) => each['browsers']),
      otherConfigFiles: Object.values(configurations).flatMap(fileIn),
      builder: isUnitTest ? 'unit-test' : builder === '@angular/build:karma' ? 'karma' : 'webpack',
    };
  });
}
