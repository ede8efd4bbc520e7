import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import { readJson } from '../store/read-json';
import { takeOption } from './arguments';

const options = z.looseObject({
  karmaConfig: z.string().optional(),
  runner: z.string().optional(),
  runnerConfig: z.union([z.string(), z.boolean()]).optional(),
});
const targets = z.object({
  test: z
    .object({
      builder: z.string(),
      options: options.optional(),
      configurations: z.record(z.string(), options).optional(),
      defaultConfiguration: z.string().optional(),
    })
    .optional(),
});
const schema = z.object({
  projects: z
    .record(
      z.string(),
      z.object({
        root: z.string().default(''),
        architect: targets.optional(),
        targets: targets.optional(),
      }),
    )
    .default({}),
});

export interface AngularProject {
  name: string;
  root: string;
  /** Undefined when the project's tests do not run in Karma. */
  karma?: { config?: string; configOption: string; coverageOption: string };
}

export function findWorkspace(from: string): string | undefined {
  if (existsSync(join(from, 'angular.json'))) return from;
  return dirname(from) === from ? undefined : findWorkspace(dirname(from));
}

/** The projects as `ng test` with these arguments would see them. */
export function readProjects(workspace: string, args: string[]): AngularProject[] {
  const { projects } = readJson(join(workspace, 'angular.json'), {
    name: 'workspace file',
    schema,
  });
  const given = (name: string): string | undefined => takeOption(args, name).value;
  return Object.entries(projects).map(([name, project]) => {
    const root = resolve(workspace, project.root);
    const test = (project.architect ?? project.targets)?.test;
    const chosen = given('configuration') ?? given('c') ?? test?.defaultConfiguration ?? '';
    const layers = chosen.split(',').map((each) => test?.configurations?.[each.trim()]);
    const set = Object.assign({}, test?.options, ...layers) as z.infer<typeof options>;
    const path = (file?: string): string | undefined =>
      file ? resolve(workspace, file) : undefined;

    if (test?.builder.endsWith(':karma')) {
      const config = path(given('karma-config') ?? set.karmaConfig);
      return {
        name,
        root,
        karma: { config, configOption: 'karma-config', coverageOption: 'code-coverage' },
      };
    }
    if (test?.builder.endsWith(':unit-test') && (given('runner') ?? set.runner) === 'karma') {
      const wanted = String(given('runner-config') ?? set.runnerConfig ?? false);
      const usual = [join(root, 'karma.conf.js')].find((file) => existsSync(file));
      const config =
        wanted === 'false' ? undefined : /^(true|)$/.test(wanted) ? usual : path(wanted);
      return {
        name,
        root,
        karma: { config, configOption: 'runner-config', coverageOption: 'coverage' },
      };
    }
    return { name, root };
  });
}
