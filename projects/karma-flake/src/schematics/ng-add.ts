// Only types come from the devkit: under pnpm, this package cannot load the workspace's copy.
import type { Rule, SchematicContext } from '@angular-devkit/schematics';
import { posix } from 'node:path';
import { FlakeError } from '../model/flake-error';
import { DEFAULT_DIR } from '../model/options';
import { printable } from '../model/text';
import { isTooOld } from '../vitest/version';
import { projectNamed, type Project, type RunnerName } from '../workspace/projects';
import type { Wired } from './config-syntax';
import { newKarmaConfig } from './new-karma-config';
import { testTargetsOf, type UsableTarget } from './test-targets';
import { wireKarmaConfig } from './wire-karma-config';
import { NEW_VITEST_CONFIG, wireVitestConfig } from './wire-vitest-config';
import { WorkspaceFiles } from './workspace-files';

type Logger = SchematicContext['logger'];

/** How each runner's config is found, made and edited. */
interface Wiring {
  /** Configs that the project may have without naming them. */
  candidates(target: UsableTarget): string[];
  /** Of a new config, in a package of ES modules or of CommonJS. */
  newName(isModule: boolean): string;
  newText(target: UsableTarget): string;
  wire(fileName: string, text: string): Wired;
  byHand: string;
}

const WIRINGS: Record<RunnerName, Wiring> = {
  Karma: {
    candidates: ({ root }) => ['js', 'cjs', 'ts'].map((it) => posix.join(root, `karma.conf.${it}`)),
    newName: (isModule) => (isModule ? 'karma.conf.cjs' : 'karma.conf.js'),
    newText: newKarmaConfig,
    wire: wireKarmaConfig,
    byHand: `add these lines after its last config.set():

    config.plugins.push(require('karma-flake'));
    config.frameworks.push('flake');`,
  },
  Vitest: {
    candidates: ({ usualConfigs }) => usualConfigs,
    newName: (isModule) => (isModule ? 'vitest-base.config.ts' : 'vitest-base.config.mts'),
    newText: () => NEW_VITEST_CONFIG,
    wire: wireVitestConfig,
    byHand: `add karmaFlake() to its "plugins", with:

    import { karmaFlake } from 'karma-flake/vitest';`,
  },
};

export function ngAdd({ project }: { project?: string }): Rule {
  return (tree, { logger }) => {
    const files = new WorkspaceFiles(tree);
    const all = files.projects();
    const targets = usableTargets(project ? [projectNamed(project, all)] : all, logger);
    const usable = targets.filter((target) => canBeSetUp(target, files, logger));
    const configs = usable.flatMap((target) =>
      [target.configFile ?? pointAtConfig(target, files, logger), ...target.otherConfigFiles].map(
        (config) => [config, WIRINGS[target.runner]] as const,
      ),
    );
    const wired = [...new Map(configs)].map(([config, how]) => wire(config, how, files, logger));
    if (usable.length > 0) ignoreOutput(files);
    if (usable.length === targets.length && wired.every(Boolean)) {
      logger.info(
        files.changed
          ? 'karma-flake is set up. Run "ng test" to see what it finds.'
          : 'karma-flake was already set up.',
      );
    }
  };
}

function usableTargets(projects: Project[], logger: Logger): UsableTarget[] {
  const targets = projects.flatMap(testTargetsOf);
  const others = targets.filter((target) => !('optionPath' in target));
  if (others.length === targets.length) {
    const runners = printable([...new Set(others.map(({ runner }) => runner))].join(' and '));
    const found = runners ? `the tests here run on ${runners}` : 'angular.json has no test target';
    throw new FlakeError(
      `karma-flake works with Karma, and with Vitest under @angular/build:unit-test, but ${found}. Nothing was set up. ` +
        'Remove the package with: npm uninstall karma-flake',
    );
  }
  for (const { project, runner } of others) {
    logger.info(printable(`Skipped ${project}: it tests with ${runner}.`));
  }
  return targets.filter((target) => 'optionPath' in target);
}

function canBeSetUp(target: UsableTarget, files: WorkspaceFiles, logger: Logger): boolean {
  const obstacle = obstacleTo(target, files);
  if (obstacle) logger.warn(`Skipped ${printable(target.project)}: ${obstacle}`);
  return !obstacle;
}

function obstacleTo(
  { builder, runner, usesBrowsers }: UsableTarget,
  files: WorkspaceFiles,
): string | undefined {
  const versionOf = (name: string): string =>
    String(files.field(`node_modules/${name}/package.json`, 'version'));
  if (builder === 'unit-test' && parseInt(versionOf('@angular/build')) < 21) {
    const otherWay = runner === 'Karma' ? ', or use the @angular/build:karma builder' : '';
    return `before Angular 21, @angular/build:unit-test reads no ${runner} config. Update Angular${otherWay}.`;
  }
  if (runner === 'Karma') return undefined;
  if (isTooOld(versionOf('vitest'))) return 'karma-flake needs Vitest 4.1 or later.';
  return usesBrowsers ? "karma-flake does not support Vitest's browser mode." : undefined;
}

function pointAtConfig(target: UsableTarget, files: WorkspaceFiles, logger: Logger): string {
  const { candidates, newName, newText } = WIRINGS[target.runner];
  const existing = candidates(target).find((file) => files.read(file) !== undefined);
  if (existing && target.foundConfigs.includes(existing)) return existing;

  const packageType = files.field(nearestManifest(target.root, files), 'type');
  const file = existing ?? posix.join(target.root, newName(packageType === 'module'));
  if (!existing) files.write(file, newText(target));
  else
    logger.warn(printable(`${target.project} did not use ${file} before. Its settings now apply.`));
  files.setWorkspaceOption(target.optionPath, file);
  return file;
}

function nearestManifest(folder: string, files: WorkspaceFiles): string {
  const [file, parent] = [posix.join(folder, 'package.json'), posix.dirname(folder)];
  const isNearest = parent === folder || files.read(file) !== undefined;
  return isNearest ? file : nearestManifest(parent, files);
}

function wire(config: string, how: Wiring, files: WorkspaceFiles, logger: Logger): boolean {
  const text = files.read(config);
  const wired =
    text === undefined ? { uneditable: 'the file does not exist' } : how.wire(config, text);
  if ('text' in wired) files.write(config, wired.text);
  else {
    const unless = 'Unless a config that it extends has karma-flake';
    logger.warn(
      `Left ${printable(config)} alone: ${wired.uneditable}.\n${unless}, ${how.byHand}\n`,
    );
  }
  return 'text' in wired;
}

function ignoreOutput(files: WorkspaceFiles): void {
  const text = files.read('.gitignore') ?? '';
  const patterns = text.split('\n').map((line) => line.trim().replace(/^(\*\*)?\/|\/\**$/g, ''));
  if (patterns.includes(DEFAULT_DIR)) return;
  const lineEnd = text.includes('\r\n') ? '\r\n' : '\n';
  const gap = text === '' || text.endsWith('\n') ? '' : lineEnd;
  files.write('.gitignore', `${text}${gap}${DEFAULT_DIR}/${lineEnd}`);
}
