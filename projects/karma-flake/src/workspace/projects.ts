// What angular.json says about projects and their tests. Nx describes them in the same shape.
import { existsSync, readFileSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import { parse, printParseErrorCode, type ParseError } from 'jsonc-parser';
import { z } from 'zod';
import { FlakeError } from '../model/flake-error';
import { printable } from '../model/text';
import { takeOption } from './arguments';

export const ANGULAR_JSON = 'angular.json';

const options = z.record(z.string(), z.unknown());
const targets = z.record(
  z.string(),
  z.object({
    builder: z.string().optional(),
    executor: z.string().optional(),
    options: options.default({}),
    configurations: z.record(z.string(), options).default({}),
    defaultConfiguration: z.string().optional(),
  }),
);
const workspaceSchema = z.object({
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

export interface Project {
  name: string;
  /** Relative to the workspace. */
  root: string;
  /** The key that holds the targets. */
  section: 'architect' | 'targets';
  targets: BuilderTarget[];
}

export interface BuilderTarget {
  name: string;
  builder: string;
  options: Record<string, unknown>;
  configurations: Record<string, Record<string, unknown>>;
  defaultConfiguration?: string;
}

/** The options by which a builder takes the runner's config and switches coverage. */
export function optionNames(builder: string): { config: string; coverage: string } {
  return builder.endsWith(':unit-test')
    ? { config: 'runnerConfig', coverage: 'coverage' }
    : { config: 'karmaConfig', coverage: 'codeCoverage' };
}

export function runnerOf({ builder, options }: BuilderTarget): string | undefined {
  if (builder.endsWith(':unit-test')) return options['runner'] === 'karma' ? 'Karma' : 'Vitest';
  if (builder.endsWith(':karma')) return 'Karma';
  if (builder.includes('vitest')) return 'Vitest';
  return builder.includes('jest') ? 'Jest' : undefined;
}

/** The runners that a `karma-flake` command can start. */
export type RunnerName = 'Karma' | 'Vitest';

/** Undefined for any other runner, and for Vitest outside Angular's own builder. */
export function usableRunnerOf(target: BuilderTarget): RunnerName | undefined {
  if (runnerOf(target) === 'Karma') return 'Karma';
  return target.builder.endsWith(':unit-test') ? 'Vitest' : undefined;
}

/** The target with the chosen configurations, and then the arguments, laid over its options. */
export function withArguments(target: BuilderTarget, args: readonly string[]): BuilderTarget {
  const given = (name: string): string | undefined => takeOption(args, name).value;
  const chosen = given('configuration') ?? given('c') ?? target.defaultConfiguration ?? '';
  const layers = chosen.split(',').map((name) => target.configurations[name.trim()]);
  const options = Object.assign({}, target.options, ...layers) as BuilderTarget['options'];
  for (const name of ['runner', optionNames(target.builder).config]) {
    options[name] = given(name) ?? options[name];
  }
  return { ...target, options };
}

/** Where `runnerConfig: true` makes the builder look, first to last. Relative to the workspace. */
export function usualConfigsOf(target: BuilderTarget, root: string): string[] {
  if (!target.builder.endsWith(':unit-test')) return [];
  if (runnerOf(target) === 'Karma') return [posix.join(root, 'karma.conf.js')];
  const names = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((it) => `vitest-base.config.${it}`);
  return [root, ''].flatMap((folder) => names.map((name) => posix.join(folder, name)));
}

/** The full path of the runner's config that the target runs with, if it has one. */
export function configOf(
  target: BuilderTarget,
  root: string,
  workspace: string,
): string | undefined {
  const wanted = String(target.options[optionNames(target.builder).config] ?? false);
  if (wanted === 'false') return undefined;
  if (wanted !== 'true' && wanted !== '') return resolve(workspace, wanted);
  return usualConfigsOf(target, root)
    .map((file) => resolve(workspace, file))
    .find((file) => existsSync(file));
}

export function readAngularJson(workspace: string): Project[] {
  return parseAngularJson(readFileSync(join(workspace, ANGULAR_JSON), 'utf8'));
}

export function parseAngularJson(content: string): Project[] {
  const text = content.replace(/^\uFEFF/, '');
  const errors: ParseError[] = [];
  const value: unknown = parse(text, errors, { allowTrailingComma: true });
  if (!errors[0]) return projectsIn(value, ANGULAR_JSON);
  const line = text.slice(0, errors[0].offset).split('\n').length;
  const problem = printParseErrorCode(errors[0].error);
  throw new FlakeError(
    `${ANGULAR_JSON} is not valid JSON: ${problem} on line ${line}. Correct it, and try again.`,
  );
}

export function projectsIn(workspace: unknown, source: string): Project[] {
  const { data, error } = workspaceSchema.safeParse(workspace);
  if (!data) {
    const { path = [], message } = error.issues[0] ?? {};
    const field = z.core.toDotPath(path) || 'the top level';
    throw new FlakeError(printable(`${source} has a wrong value at ${field}. ${message}.`));
  }
  return Object.entries(data.projects).map(([name, project]) => {
    const section = project.architect ? 'architect' : 'targets';
    const targets = Object.entries(project[section] ?? {}).map(([name, target]) => ({
      ...target,
      name,
      builder: target.builder ?? target.executor ?? '',
    }));
    return { name, root: project.root, section, targets };
  });
}

export function projectNamed(name: string, projects: Project[]): Project {
  const project = projects.find((each) => each.name === name);
  if (project) return project;
  const known = projects.map((each) => each.name).join(', ');
  throw new FlakeError(printable(`The workspace has no project "${name}". It has: ${known}.`));
}
