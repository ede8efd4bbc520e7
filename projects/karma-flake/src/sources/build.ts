import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { memoize } from 'lodash';
import { parse } from 'stacktrace-parser';
import { esbuildImports, isEsbuildScript } from './esbuild-bundle';
import { isWebpackVendorScript, withoutCode } from './webpack-bundle';
import type { Libraries } from '../model/messages';
import { parseFrame } from '../model/stack-frames';
import type { Location } from '../model/report';
import { packageOf, type ServedFiles } from './bundle';
import { Script } from './script';
import { SpecSource } from './spec-source';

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
}

/** The scripts of one build, and the way from their lines back to the project's files. */
export class Build {
  readonly scripts: Map<string, Script> = new Map();
  /** Those of the latest page. */
  private paths: readonly string[] = [];
  private readonly loading = new Map<string, Promise<void>>();
  private readonly exists = memoize(existsSync);
  /** By stack, and by line of a stack. */
  private readonly frames = new Map<string, readonly Frame[]>();

  constructor(
    private readonly files: ServedFiles,
    private readonly folders: Folders,
  ) {}

  /** Reads the project's own scripts; the page is waiting for no more. */
  async load(paths: readonly string[]): Promise<void> {
    this.paths = paths;
    await this.loadAll(paths.filter((path) => !isWebpackVendorScript(path)));
  }

  /** Reads the other scripts and the source maps, which tracing a frame needs. */
  async loadRest(paths: readonly string[]): Promise<void> {
    await this.loadAll(paths);
    await Promise.all([...this.scripts.values()].map((script) => this.loadMap(script)));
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
      const starts = script
        .sectionStarts()
        .map(([line, { source }]): [number, string] => [line, packageOf(source) ?? '']);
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

  private async loadAll(paths: readonly string[]): Promise<void> {
    // Rounds, not recursion: chunks may import each other.
    for (let next = paths; next.length > 0;) {
      const fresh = [...new Set(next)].filter((path) => !this.scripts.has(path));
      await Promise.all(fresh.map((path) => this.loadScript(path)));
      next = fresh
        .filter(isEsbuildScript)
        .flatMap((path) =>
          esbuildImports(this.scripts.get(path)?.text ?? '').map(({ from }) =>
            path.replace(/[^/]*$/, from),
          ),
        );
    }
  }

  private loadScript(path: string): Promise<void> {
    // Only the packages' names and lines matter there, of some 20 MB.
    const condense = isWebpackVendorScript(path) ? withoutCode : undefined;
    const loading =
      this.loading.get(path) ??
      this.files
        .read(path, condense)
        .then((text) => void this.scripts.set(path, new Script(path, text ?? '')));
    this.loading.set(path, loading);
    return loading;
  }

  private unreadScriptIn(line: string): string | undefined {
    const path = this.frames.has(line) ? undefined : parseFrame(line)?.path;
    const isScript = path?.endsWith('.js') && !path.includes('webpack:');
    return path && isScript && !this.scripts.has(path) ? path : undefined;
  }

  private readonly loadMap = memoize((script: Script) => script.loadMap(this.files));

  private frameOf(text: string): Frame[] {
    const [frame] = parse(text);
    if (!frame?.file || frame.lineNumber === null) return [];
    const path = frame.file.replace(/^https?:\/\/[^/]+|\?.*$/g, '');
    const [line, column] = [frame.lineNumber, frame.column ?? 1];
    const script = this.scripts.get(path);
    const { source, ...place } = script?.originOf(line, column) ?? {
      source: undefined,
      line,
      column,
    };
    const file = this.fileOf(path, source, script);
    return file === undefined ? [] : [{ name: frame.methodName, ...this.placeOf(file), ...place }];
  }

  private readonly placeOf = memoize((file: string): Pick<Frame, 'file' | 'library'> => ({
    file: relative(this.folders.root, file).replaceAll(sep, '/'),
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
      if (script) return served;
      // source-map-support has already traced the stacks of the project's own errors.
      if (served && existsSync(served) && !isEsbuildScript(path)) return served;
      const traced = resolve(
        workspace,
        decodeURI(path).replace(/^.*webpack:\/*|^.*?\/base\/|^\//, ''),
      );
      return existsSync(traced) ? traced : undefined;
    }
    const inWorkspace = resolve(workspace, source.replace(/^webpack:\/\/[^/]*\//, ''));
    const beside =
      served && script?.sections.length === 0 ? resolve(dirname(served), source) : undefined;
    return beside && existsSync(beside) ? beside : inWorkspace;
  }
}
