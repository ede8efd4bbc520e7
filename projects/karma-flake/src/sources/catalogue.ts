import { createHash } from 'node:crypto';
import { memoize } from 'lodash';
import { type Declaration } from '../model/messages';
import type { SpecId, SpecInfo } from '../model/report';
import type { DeclaredSpec } from '../model/trial';
import type { Build } from './build';
import { isSpecFile } from './bundle';
import { ROOT, type NodeIndex } from '../model/observations';

/** A page's specs and suites, with the ids that hold from one build to the next. */
export class Catalogue {
  readonly specs: DeclaredSpec[] = [];
  private readonly byIndex = new Map<NodeIndex, DeclaredSpec>();
  private readonly indexes = new Map<SpecId, NodeIndex>();
  private readonly declarations: Declaration[] = [];
  private readonly namesakes = new Map<string, number>();

  constructor(
    declarations: readonly Declaration[],
    private readonly build: Pick<Build, 'framesOf' | 'projectFrameOf'>,
  ) {
    this.add(declarations);
  }

  /** For a page that goes on declaring. */
  add(more: readonly Declaration[]): void {
    const { declarations, namesakes, build } = this;
    const first = declarations.length;
    for (const each of more) declarations.push(each);
    // Specs declared by a shared helper belong to the spec file that called it.
    const homeOf = memoize((top: NodeIndex): string | undefined => {
      const { file, stack = '' } = declarations[top] ?? {};
      if (file !== undefined) return file;
      const own = build.framesOf(stack).filter(({ library }) => !library);
      return (own.find(({ file }) => isSpecFile(file)) ?? own[0])?.file;
    });

    const hookedAt = memoize((suite: NodeIndex): NonNullable<SpecInfo['hooked']> => {
      const { isHooked, stack = '' } = declarations[suite] ?? {};
      const at = isHooked ? build.projectFrameOf(stack) : undefined;
      return at ? [{ name: this.nameOf(suite), at: { file: at.file, line: at.line } }] : [];
    });

    more.forEach(({ isSpec, stack = '' }, at) => {
      if (!isSpec) return;
      const index = first + at;
      const path = this.pathTo(index);
      const titles = this.titlesOf(index);
      const home = homeOf(path[0] ?? index);
      const key = JSON.stringify([home, titles.join(' ')]);
      const rank = namesakes.get(key) ?? 0;
      namesakes.set(key, rank + 1);

      const place = build.projectFrameOf(stack);
      const suites = path.slice(0, -1);
      const hooked = suites.flatMap((suite) => hookedAt(suite));
      const spec: DeclaredSpec = {
        id: createHash('sha256').update(`${key}${rank}`).digest('hex').slice(0, 12),
        name: titles.join(' '),
        file: place?.file ?? home,
        line: place?.line,
        home,
        titles,
        hooked: hooked.length > 0 ? hooked : undefined,
        suites,
        hookedSuites: suites.map((suite) =>
          declarations[suite]?.isHooked ? this.nameOf(suite) : '',
        ),
        loadsInTurn: declarations[path[0] ?? index]?.file !== undefined || undefined,
      };
      this.specs.push(spec);
      this.byIndex.set(index, spec);
      this.indexes.set(spec.id, index);
    });
  }

  spec(index: NodeIndex): DeclaredSpec | undefined {
    return this.byIndex.get(index);
  }

  indexOf(id: SpecId): NodeIndex | undefined {
    return this.indexes.get(id);
  }

  nameOf(index: NodeIndex): string {
    return this.declarations[index]?.file ?? this.titlesOf(index).join(' ');
  }

  /** The node's suites, outermost first, and then itself. */
  pathTo(index: NodeIndex): NodeIndex[] {
    return index === ROOT ? [] : [...this.pathTo(this.declarations[index]?.parent ?? ROOT), index];
  }

  /** The spec itself, or those of a suite. */
  specsOf(index: NodeIndex): DeclaredSpec[] {
    const spec = this.spec(index);
    return spec ? [spec] : this.specs.filter(({ suites }) => suites.includes(index));
  }

  private titlesOf(index: NodeIndex): string[] {
    return this.pathTo(index).flatMap((each) => {
      const { title = '', file } = this.declarations[each] ?? {};
      return file === undefined ? title : [];
    });
  }
}

/** The part of each spec that goes into a report. */
export function specInfos(specs: readonly DeclaredSpec[]): Record<SpecId, SpecInfo> {
  return Object.fromEntries(
    specs.map(({ id, name, file, line, titles, hooked }) => [
      id,
      { name, file, line, titles, hooked },
    ]),
  );
}
