// Only types come from the devkit: under pnpm, this package cannot load the workspace's copy.
import type { Rule, SchematicContext } from '@angular-devkit/schematics';
import { posix } from 'node:path';
import { FlakeError } from '../model/flake-error';
import { DEFAULT_DIR } from '../model/options';
import { printable } from '../model/text';
import { projectNamed, type Project } from '../workspace/projects';
import { newKarmaConfig } from './new-karma-config';
import { testTargetsOf, type KarmaTarget } from './test-targets';
import { wireKarmaConfig } from './wire-karma-config';
import { WorkspaceFiles } from './workspace-files';

type Logger = SchematicContext['logger'];

const CONFIG_NAMES = ['karma.conf.js', 'karma.conf.cjs', 'karma.conf.ts'];

export function ngAdd({ project }: { project?: string }): Rule {
  return (tree, { logger }) => {
    const files = new WorkspaceFiles(tree);
    const all = files.projects();
    const targets = karmaTargets(project ? [projectNamed(project, all)] : all, logger);
    const usable = targets.filter((target) => readsAConfig(target, files, logger));
    const configs = usable.flatMap((target) => [
      target.configFile ?? pointAtConfig(target, files, logger),
      ...target.otherConfigFiles,
    ]);
    const wired = [...new Set(configs)].map((config) => wire(config, files, logger));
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

function karmaTargets(projects: Project[], logger: Logger): KarmaTarget[] {
  const targets = projects.flatMap(testTargetsOf);
  const others = targets.filter((target) => 'runner' in target);
  if (others.length === targets.length) {
    const runners = printable([...new Set(others.map(({ runner }) => runner))].join(' and '));
    const found = runners
      ? `the tests here run on ${runners}`
      : 'angular.json has no Karma test target';
    throw new FlakeError(
      `karma-flake is a Karma plugin, and ${found}. Nothing was set up. ` +
        'Remove the package with: npm uninstall karma-flake',
    );
  }
  for (const { project, runner } of others) {
    logger.info(printable(`Skipped ${project}: it tests with ${runner}.`));
  }
  return targets.filter((target) => 'optionPath' in target);
}

function readsAConfig(target: KarmaTarget, files: WorkspaceFiles, logger: Logger): boolean {
  const version = files.field('node_modules/@angular/build/package.json', 'version');
  const isTooOld = target.builder === 'unit-test' && parseInt(String(version)) < 21;
  if (!isTooOld) return true;
  logger.warn(
    `Skipped ${printable(target.project)}: before Angular 21, @angular/build:unit-test reads no ` +
      'Karma config. Update Angular, or use the @angular/build:karma builder.',
  );
  return false;
}

function pointAtConfig(target: KarmaTarget, files: WorkspaceFiles, logger: Logger): string {
  const inRoot = (name: string): string => posix.join(target.root, name);
  const existing = CONFIG_NAMES.map(inRoot).find((file) => files.read(file) !== undefined);
  if (existing && target.findsConfig && existing === inRoot('karma.conf.js')) return existing;

  const packageType = files.field(nearestManifest(target.root, files), 'type');
  const file = existing ?? inRoot(packageType === 'module' ? 'karma.conf.cjs' : 'karma.conf.js');
  if (!existing) files.write(file, newKarmaConfig(target));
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

function wire(config: string, files: WorkspaceFiles, logger: Logger): boolean {
  const text = files.read(config);
  const wired =
    text === undefined ? { uneditable: 'the file does not exist' } : wireKarmaConfig(config, text);
  if ('text' in wired) files.write(config, wired.text);
  else logger.warn(addByHand(config, wired.uneditable));
  return 'text' in wired;
}

function addByHand(config: string, why: string): string {
  return `Left ${printable(config)} alone: ${why}.
Unless a config that it extends has karma-flake, add these lines after its last config.set():

    config.plugins.push(require('karma-flake'));
    config.frameworks.push('flake');
`;
}

function ignoreOutput(files: WorkspaceFiles): void {
  const text = files.read('.gitignore') ?? '';
  const patterns = text.split('\n').map((line) => line.trim().replace(/^(\*\*)?\/|\/\**$/g, ''));
  if (patterns.includes(DEFAULT_DIR)) return;
  const lineEnd = text.includes('\r\n') ? '\r\n' : '\n';
  const gap = text === '' || text.endsWith('\n') ? '' : lineEnd;
  files.write('.gitignore', `${text}${gap}${DEFAULT_DIR}/${lineEnd}`);
}
