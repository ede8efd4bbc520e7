import { difference, groupBy, map, uniq, without } from 'lodash';
import type { SpecId } from '../model/report';
import type { DeclaredSpec } from '../model/trial';

const SMALL_FILE = 200;

/** The specs of one build, and how they nest. */
export class Suite {
  readonly files: string[];
  private readonly byId: Map<SpecId, DeclaredSpec>;
  private readonly byTitle: Record<string, DeclaredSpec[]>;

  constructor(readonly specs: readonly DeclaredSpec[]) {
    this.byId = new Map(specs.map((spec) => [spec.id, spec]));
    this.byTitle = groupBy(specs, titleAndLineOf);
    this.files = uniq(specs.flatMap((spec) => fileOf(spec) ?? []));
  }

  /** The spec files that declare none of these specs. */
  otherFiles(order: readonly SpecId[]): string[] {
    const needed = order.flatMap((id) => fileOf(this.get(id)) ?? []);
    return difference(this.files, needed);
  }

  /** The spec file that declares it. */
  fileOf(id: SpecId): string | undefined {
    return fileOf(this.get(id));
  }

  get(id: SpecId): DeclaredSpec | undefined {
    return this.byId.get(id);
  }

  /**
   * The other specs that the same line declares under the same name, as a loop does. Their ids go by
   * rank, so an id may stand for another of them in the next page.
   */
  namesakesOf(id: SpecId): SpecId[] {
    const spec = this.get(id);
    return without(map(spec && this.byTitle[titleAndLineOf(spec)], 'id'), id);
  }

  /** Names the spec's top-level describe. A spec outside any stands for itself. */
  describeOf(id: SpecId): string {
    return this.branch(id, 0);
  }

  /** The spec's top-level describe, and the rest of its file if that is small. In declared order. */
  neighboursOf(id: SpecId): SpecId[] {
    const describe = this.describeOf(id);
    const file = this.get(id)?.file;
    const inDescribe = (spec: DeclaredSpec): boolean => this.describeOf(spec.id) === describe;
    const near = this.specs.filter((spec) => inDescribe(spec) || (file && spec.file === file));
    return (near.length <= SMALL_FILE ? near : near.filter(inDescribe)).map((spec) => spec.id);
  }

  /** Moves each spec up to the first one of its describe, as Jasmine enters a describe only once. */
  keepTogether(order: readonly SpecId[], depth = 0): SpecId[] {
    if (order.length <= 1) return [...order];
    const branches = groupBy(uniq(order), (id) => this.branch(id, depth));
    return Object.values(branches).flatMap((branch) => this.keepTogether(branch, depth + 1));
  }

  /** A runnable order of the same specs that ends with `last`. */
  endingWith(last: SpecId, order: readonly SpecId[]): SpecId[] {
    return this.keepTogether([last, ...order.toReversed()]).reverse();
  }

  private branch(id: SpecId, depth: number): string {
    const suite = this.get(id)?.suites[depth];
    return suite === undefined ? `spec ${id}` : `suite ${suite}`;
  }
}

function fileOf(spec: DeclaredSpec | undefined): string | undefined {
  return spec?.home ?? spec?.file;
}

function titleAndLineOf({ name, file, line, home }: DeclaredSpec): string {
  return JSON.stringify([name, file, line, home]);
}
