import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { unescape } from 'node:querystring';
import { memoize } from 'lodash';
import { esbuildFolderOf, isEsbuildScript, readEsbuildBundle } from './esbuild-bundle';
import { isWebpackVendorScript, readWebpackBundle } from './webpack-bundle';
import type { Libraries, ProjectExport } from '../model/messages';
import { parseFrame } from '../model/stack-frames';
import type { Location } from '../model/report';
import { packageOf, type ServedFiles } from './bundle';
import { Script } from './script';
import { SpecSource } from './spec-source';
import { assertedSpiesIn } from './spy-assertions';

/** One line of a stack, traced back to its source. */
export interface Frame extends Location {
  name: string;
  /** The package that it lies in. Unset for the project's own code. */
  library: string | undefined;
}

export interface Folders {
  /** Paths in reports are relative to this. */
  root: string;
  /** Paths in Angular's bundles are relative to this. */
  workspace: string;
  /** Where karma-flake's own built files are. */
  plugin: string;
  /** Where a file stands, seen from `root`, if the build has reached it through a link. */
  locate?: (file: string) => string;
}

/** The scripts of one build, and the way from their lines back to the project's files. */
export class Build {
  readonly scripts: Map<string, Script> = new Map();
  /** Those of the latest page. */
  private paths: readonly string[] = [];
  /** The URL path of `@angular/build`'s output, if that is the builder. */
  private esbuildFolder: string | undefined;
  private readonly exists = memoize(existsSync);
  /** By stack, and by line of a stack. */
  private readonly frames = new Map<string, readonly Frame[]>();

  constructor(
    private readonly files: ServedFiles,
    private readonly folders: Folders,
  ) {}

  /** Reads the scripts that may hold the project's code. The page waits for this. */
  async load(paths: readonly string[]): Promise<void> {
    this.paths = paths;
    this.esbuildFolder ??= esbuildFolderOf(paths);
    await this.loadAll(
      paths.filter((path) => this.files.fileOf(path) || !isWebpackVendorScript(path)),
    );
  }

  /** Reads the other scripts and the source maps, which tracing a frame needs. */
  async loadRest(paths: readonly string[]): Promise<void> {
    await this.loadAll(paths);
    await Promise.all([...this.scripts.values()].map((script) => this.loadMap(script)));
  }

  /** Reads one script with its map, for a page that gets its scripts one by one. */
  async loadOne(path: string): Promise<Script> {
    const script = await this.loadScript(path);
    await this.loadMap(script);
    return script;
  }

  /** Reads the scripts in this stack that the page did not have at its start. */
  async loadScriptsIn(stack: string): Promise<void> {
    if (this.frames.has(stack)) return;
    const lazy = stack.split('\n').flatMap((line) => this.unreadScriptIn(line) ?? []);
    if (lazy.length > 0) await this.loadRest(lazy);
  }

  async libraries(): Promise<Libraries> {
    await this.loadAll(this.paths);
    const runs = [...this.scripts.values()].map((script): [string, Libraries[string]] => {
      const whole = this.libraryOfFile(this.files.fileOf(script.path) ?? '');
      const starts = script.bundle.sections.map(({ source }, index): [number, string] => [
        script.firstLines[index] ?? 0,
        packageOf(source) ?? '',
      ]);
      return [
        script.path,
        whole ? [[0, whole]] : starts.filter(([, library], at) => library !== starts[at - 1]?.[1]),
      ];
    });
    return Object.fromEntries(runs.filter(([, starts]) => starts.some(([, library]) => library)));
  }

  /** Frames with no file, such as `Array.forEach`, are left out. */
  framesOf(stack: string): readonly Frame[] {
    const known = this.frames.get(stack);
    if (known) return known;
    const lines = stack.split('\n');
    const frames =
      lines.length > 1 ? lines.flatMap((line) => this.framesOf(line)) : this.frameOf(stack);
    // A line is traced for good only once its script has been read.
    if (!lines.some((line) => this.unreadScriptIn(line))) this.frames.set(stack, frames);
    return frames;
  }

  /** Traces a place in the script at this URL path back to its source. */
  frameAt(path: string, line: number, column: number): Frame | undefined {
    const script = this.scripts.get(path);
    const { source, ...place } = script?.originOf(line, column) ?? {
      source: undefined,
      line,
      column,
    };
    const file = this.fileOf(path, source, script);
    return file === undefined ? undefined : { name: '', ...this.placeOf(file), ...place };
  }

  /** The first frame in the project's own code. */
  projectFrameOf(stack: string): Frame | undefined {
    for (const line of stack.split('\n')) {
      const [frame] = this.framesOf(line);
      if (frame && frame.library === undefined) return frame;
    }
    return undefined;
  }

  /** Of a source file. Empty if it cannot be read. */
  readonly textOf: (file: string) => string = memoize((file: string) => {
    try {
      return readFileSync(resolve(this.folders.root, file), 'utf8');
    } catch {
      return '';
    }
  });

  readonly linesOf: (file: string) => readonly string[] = memoize((file: string) =>
    this.textOf(file).split('\n'),
  );

  readonly sourceOf: (file: string) => SpecSource = memoize(
    (file: string) => new SpecSource(this.textOf(file)),
  );

  readonly assertedSpiesOf: (file: string) => ReadonlySet<string> | undefined = memoize(
    (file: string) => assertedSpiesIn(this.sourceOf(file).program),
  );

  /** Under webpack the page looks for it itself, among the factories. */
  get testBed(): ProjectExport | undefined {
    for (const { path, bundle } of this.scripts.values()) {
      const name = bundle.testBedExport;
      if (name !== undefined) return { module: { url: path }, name };
    }
    return undefined;
  }

  /** esbuild leaves TestBed in the builder's own script if no spec file imports it. */
  get isTestBedUnused(): boolean {
    const sections = this.scripts.get(`${this.esbuildFolder}test_main.js`)?.bundle.sections ?? [];
    return sections.some(({ source }) => /@angular\/core\/fesm\d+\/testing\./.test(source));
  }

  private async loadAll(paths: readonly string[]): Promise<void> {
    // Rounds, not recursion: chunks may import each other.
    for (let next = paths; next.length > 0;) {
      const fresh = [...new Set(next)].filter((path) => !this.scripts.has(path));
      const scripts = await Promise.all(fresh.map(this.loadScript));
      next = scripts
        .filter(({ path }) => isEsbuildScript(path, this.esbuildFolder))
        .flatMap(({ bundle }) => bundle.chunks)
        .map((chunk) => `${this.esbuildFolder}${chunk}`);
    }
  }

  private readonly loadScript = memoize(async (path: string): Promise<Script> => {
    const text = (await this.files.read(path)) ?? '';
    const bundle =
      this.files.bundleAt?.(path) ??
      (isEsbuildScript(path, this.esbuildFolder)
        ? readEsbuildBundle(path, text)
        : readWebpackBundle(text));
    const script = new Script(path, text, bundle);
    this.scripts.set(path, script);
    return script;
  });

  private unreadScriptIn(line: string): string | undefined {
    const path = this.frames.has(line) ? undefined : parseFrame(line)?.path;
    const isScript = path?.startsWith('/') && path.endsWith('.js') && !path.includes('webpack:');
    return path && isScript && !this.scripts.has(path) ? path : undefined;
  }

  private readonly loadMap = memoize((script: Script) => script.loadMap(this.files));

  private frameOf(text: string): Frame[] {
    const frame = parseFrame(text);
    const traced = frame && this.frameAt(frame.path, frame.line, frame.column);
    return traced ? [{ ...traced, name: frame.name }] : [];
  }

  private readonly placeOf = memoize((file: string): Pick<Frame, 'file' | 'library'> => ({
    file: relative(this.folders.root, this.folders.locate?.(file) ?? file).replaceAll(sep, '/'),
    library: this.libraryOfFile(file) ?? (this.exists(file) ? undefined : 'bundler'),
  }));

  private libraryOfFile(file: string): string | undefined {
    return file.startsWith(this.folders.plugin + sep) ? 'karma-flake' : packageOf(file);
  }

  private fileOf(
    path: string,
    source: string | undefined,
    script: Script | undefined,
  ): string | undefined {
    const { workspace } = this.folders;
    const served = this.files.fileOf(path);
    if (source === undefined) {
      // A chunk with no source holds only esbuild's own helpers.
      if (isEsbuildScript(path, this.esbuildFolder)) return undefined;
      if (script) return served;
      // source-map-support has already traced the stacks of the project's own errors. It puts the
      // source's path after the folder of its script.
      if (served && existsSync(served)) return served;
      const folder =
        this.esbuildFolder && path.startsWith(this.esbuildFolder) ? this.esbuildFolder : '';
      const traced = resolve(
        workspace,
        unescape(path.slice(folder.length)).replace(/^.*webpack:\/*|^\//, ''),
      );
      return existsSync(traced) ? traced : undefined;
    }
    const inWorkspace = resolve(workspace, source.replace(/^webpack:\/\/[^/]*\//, ''));
    const beside =
      served && script?.bundle.sections.length === 0 ? resolve(dirname(served), source) : undefined;
    return beside && existsSync(beside) ? beside : inWorkspace;
  }
}
