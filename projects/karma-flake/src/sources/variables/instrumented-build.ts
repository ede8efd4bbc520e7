import { memoize } from 'lodash';
import type { Location } from '../../model/report';
import { locationOf, parseFrame } from '../../model/stack-frames';
import {
  INSTRUMENTED_QUERY,
  type BundledName,
  type RanStatement,
  type Reach,
  type SeenWrite,
} from '../../model/variables';
import type { Build, Frame } from '../build';
import { isSpecFile } from '../bundle';
import type { Script } from '../script';
import { declarationOf, type Variable } from './declarations';
import { InstrumentedScript } from './instrumented-script';

const MAX_LINE = 300;

/** The instrumented copies of one build's scripts, and the way back from them to the source. */
export class InstrumentedBuild {
  private readonly scripts: InstrumentedScript[];

  constructor(private readonly build: Build) {
    this.scripts = [...build.scripts.values()]
      .map((script) => ({ script, whole: build.frameAt(script.path, 1, 1) }))
      .filter(({ whole }) => whole?.library !== 'karma-flake')
      .map(({ script, whole }, number) => new InstrumentedScript(script, number, whole));
  }

  /** The URL paths of the scripts that change, each with its number. */
  pathsFor(reach: Reach): Map<string, number> {
    return new Map(
      this.scripts.flatMap((each, number) =>
        each.changesFor(reach) ? [[each.script.path, number]] : [],
      ),
    );
  }

  /** For a page that gets its scripts one by one, as it asks for them. */
  copyOf(script: Script): Promise<string> {
    return this.instrumentedAs(script).textFor('project');
  }

  /** Starts on the project's copies. A fault comes up again when a page asks for one. */
  prepare(): void {
    for (const script of this.scripts) {
      if (script.changesFor('project')) script.textFor('project').catch(() => undefined);
    }
  }

  textOf(number: number, reach: Reach): Promise<string> | undefined {
    return this.scripts[number]?.textFor(reach);
  }

  get unparsed(): string[] {
    return this.scripts.flatMap(({ unparsed }) => unparsed);
  }

  readonly variableOf: (bundled: BundledName) => Variable = memoize(
    ({ name, place }: BundledName): Variable => {
      const { frame, path } = this.frameAt(place);
      const near = frame ? locationOf(frame) : { file: path };
      return frame && frame.library === undefined
        ? declarationOf(name, near, this.build.sourceOf(frame.file).program)
        : { name, scope: 'library', declared: { file: near.file } };
    },
    ({ place }) => place,
  );

  /** Undefined if its line in the source is not known. */
  readonly statementOf: (id: string) => RanStatement | undefined = memoize((id: string) => {
    const { frame } = this.frameAt(id.slice(id.indexOf('>') + 1));
    if (frame?.line === undefined || frame.library) return undefined;
    const text = id.includes('>') ? undefined : this.build.linesOf(frame.file)[frame.line - 1];
    return { id, at: locationOf(frame), text: text?.slice(0, MAX_LINE) };
  });

  /** The project's line that made the write, and the line of a spec file that led there. */
  sitesOf({ stack, isByCaller }: SeenWrite): { site?: Location; calledFrom?: Location } {
    const frames = stack
      .split('\n')
      .flatMap((line) => this.frameOf(line) ?? [])
      .filter(({ library }) => library === undefined);
    const [site, ...callers] = frames.slice(isByCaller ? 1 : 0).map(locationOf);
    const isInSpec = ({ file }: Location): boolean => isSpecFile(file);
    return { site, calledFrom: site && !isInSpec(site) ? callers.find(isInSpec) : undefined };
  }

  private readonly instrumentedAs = memoize((script: Script): InstrumentedScript => {
    const known = this.scripts.find((each) => each.script === script);
    const own = known ?? new InstrumentedScript(script, this.scripts.length, undefined);
    if (!known) this.scripts.push(own);
    return own;
  });

  private frameAt(place: string): { frame: Frame | undefined; path: string } {
    const [number = 0, offset = 0] = place.split(':').map(Number);
    const script = this.scripts[number] as InstrumentedScript;
    const { line, column } = script.positionOf(offset);
    const { path } = script.script;
    return { frame: this.build.frameAt(path, line, column), path };
  }

  private frameOf(text: string): Frame | undefined {
    const frame = parseFrame(text);
    if (!frame) return undefined;
    const { path, line, column } = frame;
    const isCopy =
      text.includes(INSTRUMENTED_QUERY) || this.build.scripts.get(path)?.bundle.isMixed;
    const changed = isCopy ? this.scripts.find(({ script }) => script.path === path) : undefined;
    return this.build.frameAt(path, line, changed?.originalColumn(line, column) ?? column);
  }
}
