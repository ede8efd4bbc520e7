// Only types come from the devkit: under pnpm, this package cannot load the workspace's copy.
import type { Rule, SchematicContext } from '@angular-devkit/schematics';
import { posix } from 'node:path';
import { FlakeError } from '../model/flake-error';
import { DEFAULT_DIR } from '../model/options';
import * as words from './messages';
import { newKarmaConfig } from './new-karma-config';
import { testTargetsOf, type KarmaTarget, type Project } from './test-targets';
import { wireKarmaConfig } from './wire-karma-config';
import { WorkspaceFiles } from './workspace-files';

type Logger = SchematicContext['logger'];

const CONFIG_NAMES = ['karma.conf.js', 'karma.conf.cjs', 'karma.conf.ts'];

export function ngAdd({ project }: { project?: string }): Rule {
  return (tree, { logger }) => {
    const files = new WorkspaceFiles(tree);
    const targets = karmaTargets(chosen(files.projects(), project), logger);
    const usable = targets.filter((target) => readsAConfig(target, files, logger));
    const configs = usable.flatMap((target) => [
      target.configFile ?? pointAtConfig(target, files, logger),
      ...target.otherConfigFiles,
    ]);
    const wired = [...new Set(configs)].map((config) => wire(config, files, logger));
    if (usable.length > 0) ignoreOutput(files);
    if (usable.length === targets.length && wired.every(Boolean)) {
      logger.info(words.setUpDone(files.changed));
    }
  };
}

function chosen(projects: Record<string, Project>, name: string | undefined): [string, Project][] {
  if (name !== undefined && !Object.hasOwn(projects, name)) {
    throw new FlakeError(words.unknownProject(name, Object.keys(projects)));
  }
  return Object.entries(projects).filter(([other]) => name === undefined || other === name);
}

function karmaTargets(projects: [string, Project][], logger: Logger): KarmaTarget[] {
  const targets = projects.flatMap(([name, project]) => testTargetsOf(name, project));
  const others = targets.filter((target) => 'runner' in target);
  if (others.length === targets.length) {
    throw new FlakeError(
      words.notAKarmaWorkspace([...new Set(others.map(({ runner }) => runner))]),
    );
  }
  for (const { project, runner } of others) logger.info(words.skippedProject(project, runner));
  return targets.filter((target) => 'optionPath' in target);
}

function readsAConfig(target: KarmaTarget, files: WorkspaceFiles, logger: Logger): boolean {
  const version = files.field('node_modules/@angular/build/package.json', 'version');
  const isTooOld = target.builder === 'unit-test' && parseInt(String(version)) < 21;
  if (isTooOld) logger.warn(words.cannotNameConfig(target.project));
  return !isTooOld;
}

function pointAtConfig(target: KarmaTarget, files: WorkspaceFiles, logger: Logger): string {
  const inRoot = (name: string): string => posix.join(target.root, name);
  const existing = CONFIG_NAMES.map(inRoot).find((file) => files.read(file) !== undefined);
  if (existing && target.findsConfig && existing === inRoot('karma.conf.js')) return existing;

  const packageType = files.field(nearestManifest(target.root, files), 'type');
  const file = existing ?? inRoot(packageType === 'module' ? 'karma.conf.cjs' : 'karma.conf.js');
  if (existing) logger.warn(words.adoptedConfig(target.project, file));
  else files.write(file, newKarmaConfig(target));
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
    text === undefined ? ({ uneditable: 'missing' } as const) : wireKarmaConfig(config, text);
  if ('text' in wired) files.write(config, wired.text);
  else logger.warn(words.addByHand(config, wired.uneditable));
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
