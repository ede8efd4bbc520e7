import { posix } from 'node:path';
import type { Declaration, ProjectExport, StartResponse } from '../model/messages';
import { parseFrame } from '../model/stack-frames';
import type { Build } from './build';
import { isProjectCode, isSpecFile, type BundleModule, type Section } from './bundle';
import { ROOT } from '../model/observations';

type Export = BundleModule['exports'][number];

/** Exports, each with its module. */
type Facts = Map<Export, BundleModule>;

/** One module's step in the graph, which hundreds of spec files may each take. */
interface Links {
  imported: BundleModule[];
  uses: [Export, BundleModule][];
}

/** Which of the project's exports each spec file uses, directly or through other modules. */
export class ModuleGraph {
  private readonly modules = new Map<string, BundleModule>();
  private readonly facts = new Map<BundleModule, Facts>();
  private readonly links = new Map<BundleModule, Links>();

  constructor(private readonly build: Build) {}

  /** Takes in the scripts that the build has read since. */
  private update(): void {
    const known = this.modules.size;
    for (const { bundle } of this.build.scripts.values()) {
      for (const module of bundle.modules()) this.modules.set(module.id, module);
    }
    if (this.modules.size === known) return;
    this.facts.clear();
    this.links.clear();
  }

  /** Works out now what the page would otherwise wait for. */
  prepare(): void {
    this.update();
    for (const { path, bundle } of this.build.scripts.values()) {
      for (const section of bundle.sections) {
        const module = isSpecFile(section.source) && this.moduleOfSection(section, path);
        if (module) this.factsOf(module);
      }
    }
  }

  usedBy(declarations: readonly Declaration[]): Pick<StartResponse, 'exports' | 'files'> {
    this.update();
    const exports: ProjectExport[] = [];
    const numbers = new Map<Export, number>();
    const numberOf = ([entry, { ref }]: [Export, BundleModule]): number => {
      if (!numbers.has(entry))
        numbers.set(entry, exports.push({ module: ref, name: entry.name }) - 1);
      return numbers.get(entry) as number;
    };
    const files: StartResponse['files'] = {};
    declarations.forEach(({ parent, stack }, index) => {
      const start = parent === ROOT && stack ? this.moduleOf(stack) : undefined;
      if (!start) return;
      files[index] = Array.from(this.factsOf(start), numberOf);
    });
    return { exports, files };
  }

  private factsOf(module: BundleModule): Facts {
    const facts = this.facts.get(module) ?? this.exportsUsedFrom(module);
    this.facts.set(module, facts);
    return facts;
  }

  /** Breadth first, so the nearest come first. */
  private exportsUsedFrom(start: BundleModule): Facts {
    const used = new Map<Export, BundleModule>();
    const reached = new Set([start]);
    for (const module of reached) {
      const { imported, uses } = this.linksOf(module);
      for (const each of imported) reached.add(each);
      for (const [entry, from] of uses) used.set(entry, from);
    }
    return used;
  }

  private linksOf(module: BundleModule): Links {
    const known = this.links.get(module);
    if (known) return known;
    const inside = module.exports.filter(({ isUsedInside }) => isUsedInside);
    const links: Links = { imported: [], uses: inside.map((entry) => [entry, module]) };
    for (const { from, names } of module.imports) {
      const imported = this.modules.get(from);
      if (!imported) continue;
      links.imported.push(imported);
      for (const entry of imported.exports)
        if (names.has(entry.name)) links.uses.push([entry, imported]);
    }
    this.links.set(module, links);
    return links;
  }

  /** Reads raw frames: source maps are not loaded yet. */
  private moduleOf(stack: string): BundleModule | undefined {
    for (const { path, line } of stack.split('\n').flatMap((text) => parseFrame(text) ?? [])) {
      const section = this.build.scripts.get(path)?.sectionAt(line);
      if (section && isProjectCode(section.source)) return this.moduleOfSection(section, path);
    }
    return undefined;
  }

  private moduleOfSection({ webpackId }: Section, scriptPath: string): BundleModule | undefined {
    return this.modules.get(webpackId ?? posix.basename(scriptPath));
  }
}
