// A copy of the workspace to build in, so that the user's files stay as they are.
import { hash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, relative, sep } from 'node:path';
import { attempt, isError } from 'lodash';
import { FlakeError } from '../model/flake-error';
import { DEFAULT_DIR } from '../model/options';
import { printable } from '../model/text';
import { contains } from './folders';
import { isRunning } from './processes';

/** Tells a build in a shadow which folder is mirrored where, as JSON. */
const VARIABLE = 'KARMA_FLAKE_SHADOW';
/** They hold no source, and may be huge. */
const LINKED = ['.git', '.angular', '.yarn', '.cache', '.pnpm-store'];
/** Nx keeps the workspace's path in its folder. */
const LEFT_OUT = ['.nx', DEFAULT_DIR];
/** A build may look for these in the folders above the workspace. */
const SIGNS_OF_A_PROJECT = ['package.json', 'node_modules', '.git'];
const LARGEST_COPY = 2 ** 20;
const OWNER_FILE = 'owner';

interface Mirror {
  from: string;
  to: string;
}

/**
 * The workspace's files are copies, and its packages are links. The folders above it are there too,
 * with links to all that they hold, so paths that lead out of the workspace find what they did.
 */
export class Shadow {
  readonly workspace: string;
  /** Where its builds store what they would store in the report folder. */
  readonly reports: string;
  readonly env: Record<string, string>;
  private readonly folder: string;
  private readonly mirror: Mirror;

  /** `original` has no link in its path. */
  constructor(readonly original: string) {
    this.folder = claimFolder(original);
    this.mirror = { from: outermostAround(original), to: join(this.folder, 'copy') };
    this.workspace = this.pathOf(original);
    this.reports = join(this.folder, DEFAULT_DIR);
    // Nx's daemon would outlive the folder.
    this.env = {
      [VARIABLE]: JSON.stringify(this.mirror),
      NX_DAEMON: 'false',
      KARMA_FLAKE_DIR: this.reports,
    };
    try {
      this.mirrorAround(this.mirror.from);
    } catch (error) {
      this.remove();
      const cause = `Cannot copy the workspace to ${this.folder}: ${(error as Error).message}`;
      throw new FlakeError(printable(`${cause}. TMPDIR can name another folder.`));
    }
  }

  pathOf(path: string): string {
    return mirrored(path, this.mirror);
  }

  /** The user's own file behind one of the shadow. */
  originalOf(path: string): string {
    const { from, to } = this.mirror;
    return contains(to, path) ? join(from, relative(to, path)) : path;
  }

  /** Links are removed, and never followed. */
  remove(): void {
    fs.rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  private mirrorAround(folder: string): void {
    if (folder === this.original) return this.copy(folder);
    fs.mkdirSync(this.pathOf(folder));
    const [inner = ''] = relative(folder, this.original).split(sep);
    for (const { name } of entriesOf(folder)) if (name !== inner) this.link(join(folder, name));
    this.mirrorAround(join(folder, inner));
  }

  private copy(folder: string): void {
    fs.mkdirSync(this.pathOf(folder));
    const holdsPackages = isPackageList(folder);
    for (const entry of entriesOf(folder)) {
      const path = join(folder, entry.name);
      if (LEFT_OUT.includes(entry.name) || path === this.folder) continue;
      const isPackage = holdsPackages && !isPackageList(path);
      if (entry.isSymbolicLink() || isPackage || LINKED.includes(entry.name)) this.link(path);
      else if (entry.isDirectory()) this.copy(path);
      else if (entry.isFile()) this.copyFile(path);
    }
  }

  private copyFile(path: string): void {
    // It may be gone by now, or be another user's.
    if (isError(attempt(fs.accessSync, path, fs.constants.R_OK))) return;
    const isLargeAsset = fs.statSync(path).size > LARGEST_COPY && !/\.[cm]?[jt]sx?$/.test(path);
    if (isLargeAsset) this.link(path);
    else fs.copyFileSync(path, this.pathOf(path), fs.constants.COPYFILE_FICLONE);
  }

  /** A link to the workspace's own code, as a monorepo has for its packages, leads to the copy. */
  private link(path: string): void {
    const real = attempt(() => fs.realpathSync(path));
    if (isError(real)) return;
    const isOwn = contains(this.original, real) && !real.split(sep).includes('node_modules');
    const target = isOwn && real !== path ? this.pathOf(real) : real;
    const stats = fs.statSync(real);
    if (stats.isDirectory()) return fs.symlinkSync(target, this.pathOf(path), 'junction');
    // On Windows, only a privileged user may link a file.
    const isLinked = !isError(attempt(fs.symlinkSync, target, this.pathOf(path)));
    if (!isLinked && stats.isFile()) attempt(fs.copyFileSync, real, this.pathOf(path));
  }
}

/** For a build in a shadow: where a file that it reached through a link stands in the shadow. */
export function pathInOwnShadow(path: string): string {
  const mirror = process.env[VARIABLE];
  return mirror ? mirrored(path, JSON.parse(mirror) as Mirror) : path;
}

function mirrored(path: string, { from, to }: Mirror): string {
  const isInside = contains(from, path) || dirname(from) === from;
  return isInside && !contains(to, path) ? join(to, relative(from, path)) : path;
}

/** Builders cache by path, so a workspace gets the same folder each time, unless that is taken. */
function claimFolder(workspace: string): string {
  const name = `karma-flake-shadow-${hash('sha256', workspace).slice(0, 12)}`;
  let folder = join(fs.realpathSync(tmpdir()), name);
  attempt(() => {
    const owner = Number(fs.readFileSync(join(folder, OWNER_FILE), 'utf8'));
    if (owner !== process.pid && !isRunning(owner)) fs.rmSync(folder, { recursive: true });
  });
  if (isError(attempt(fs.mkdirSync, folder, { mode: 0o700 })))
    folder = fs.mkdtempSync(`${folder}-`);
  fs.writeFileSync(join(folder, OWNER_FILE), String(process.pid));
  return folder;
}

/** At least the workspace's parent, for a path such as `../shared`. */
function outermostAround(workspace: string): string {
  let outermost = dirname(workspace);
  for (let folder = outermost; folder !== dirname(folder); folder = dirname(folder)) {
    if (SIGNS_OF_A_PROJECT.some((name) => fs.existsSync(join(folder, name)))) outermost = folder;
  }
  return outermost;
}

function isPackageList(folder: string): boolean {
  const isScope = basename(folder).startsWith('@');
  return basename(isScope ? dirname(folder) : folder) === 'node_modules';
}

function entriesOf(folder: string): fs.Dirent[] {
  const entries = attempt(() => fs.readdirSync(folder, { withFileTypes: true }));
  return isError(entries) ? [] : entries;
}
