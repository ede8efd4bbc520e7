import { isSuite, suitePrototype, type JasmineNode, type JasmineSuite } from '../libraries/jasmine';
import { type Declaration } from '../../model/messages';
import { hashOf } from '../libraries/javascript';
import { Owner } from './owner';
import { textOf } from './peek';
import { captureTrace, stackOf, type Trace } from './stack';
import { watchCalls } from './wrap';
import { ROOT, type NodeIndex } from '../../model/observations';

/** Past Jasmine's and zone.js's frames to the caller of `it`, or of a wrapper around it. */
const DECLARATION_DEPTH = 14;
const MAX_CALLERS = 6;
const OWN_OR_JASMINES = /\/(?:browser\/page|jasmine)\.js/;

/** Jasmine's specs and suites, recorded as they are declared. */
export class SpecTree {
  readonly root: Owner = new Owner(ROOT, undefined, false);
  readonly nodes: Map<JasmineNode, Owner> = new Map();
  private readonly byId = new Map<string, Owner>();
  private readonly traces = new Map<Owner, Trace>();
  private hash = 0;

  record(): void {
    watchCalls(suitePrototype(), 'addChild', ([child], suite): undefined => {
      const [node, parentNode] = [child as JasmineNode, suite as JasmineSuite];
      if (this.nodes.size === 0) this.add(parentNode, this.root);
      const parent = this.nodes.get(parentNode) ?? this.root;
      const owner = new Owner(this.nodes.size - 1, parent, !isSuite(node));
      this.traces.set(owner, captureTrace(DECLARATION_DEPTH));
      this.hash = hashOf(`${parent.index} ${textOf(node.description)}`, this.hash);
      this.add(node, owner);
    });
  }

  signature(salt: string): string {
    return `${this.nodes.size}:${hashOf(salt, this.hash)}`;
  }

  declarations(): Declaration[] {
    return [...this.nodes].slice(1).map(([node, owner]) => {
      const isHooked = isSuite(node)
        ? node.beforeAllFns.length + node.afterAllFns.length > 0
        : undefined;
      // Other suites' lines are never shown, and reading a trace takes time.
      const trace = (owner.isSpec || isHooked || owner.parent?.isRoot) && this.traces.get(owner);
      return {
        title: String(node.description),
        parent: owner.parent?.index ?? ROOT,
        isSpec: owner.isSpec,
        isHooked,
        stack: trace ? callersOf(stackOf(trace)) : undefined,
      };
    });
  }

  forgetStacks(): void {
    this.traces.clear();
  }

  ownerOf(jasmineId: string): Owner | undefined {
    return this.byId.get(jasmineId);
  }

  /** Leaves only these specs in Jasmine's tree, in this order, the last one `repeats` more times. */
  arrange(order: readonly NodeIndex[], repeats: number): void {
    const ranks = new Map<Owner, number>();
    const owners = new Map([...this.nodes.values()].map((owner) => [owner.index, owner]));
    order.forEach((index, rank) => {
      let owner = owners.get(index);
      for (; owner && !ranks.has(owner); owner = owner.parent) ranks.set(owner, rank);
    });
    const rankOf = (node: JasmineNode): number =>
      ranks.get(this.nodes.get(node) ?? this.root) ?? -1;
    const nodes = new Map([...this.nodes].map(([node, owner]) => [owner, node]));
    // A top-level suite runs once for each stretch of the order that it has.
    const tops = order
      .flatMap((index) => owners.get(index)?.top ?? [])
      .flatMap((top) => nodes.get(top) ?? [])
      .filter((top, at, all) => top !== all[at - 1]);
    for (const [suite, { isRoot }] of this.suites()) {
      suite.children = isRoot
        ? tops
        : suite.children
            .filter((child) => rankOf(child) >= 0)
            .sort((a, b) => rankOf(a) - rankOf(b));
      const last = suite.children.at(-1);
      if (last && this.nodes.get(last)?.index === order.at(-1)) {
        suite.children.push(...Array.from({ length: repeats }, () => last));
      }
    }
  }

  /** Readies a spec that has run to run again. */
  reset(spec: Owner): void {
    spec.ended = false;
    for (const [node, owner] of this.nodes) if (owner === spec && !isSuite(node)) node.reset();
  }

  suites(): [JasmineSuite, Owner][] {
    return [...this.nodes].filter((entry): entry is [JasmineSuite, Owner] => isSuite(entry[0]));
  }

  /** The innermost suite that holds every spec. */
  outermost(): Owner {
    const specs = [...this.nodes.values()].filter((owner) => owner.isSpec);
    const holdsAll = (suite: Owner): boolean => specs.every((spec) => suite.encloses(spec));
    return specs[0]?.parent?.closest(holdsAll) ?? this.root;
  }

  private add(node: JasmineNode, owner: Owner): void {
    this.nodes.set(node, owner);
    this.byId.set(node.id, owner);
  }
}

function callersOf(stack: string): string {
  const callers = stack
    .split('\n')
    .filter((line) => line !== 'Error' && !OWN_OR_JASMINES.test(line));
  return callers.slice(0, MAX_CALLERS).join('\n');
}
