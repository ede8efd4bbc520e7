import type { Declaration } from '../../model/messages';
import { ROOT, type NodeIndex } from '../../model/observations';
import type { Lifecycle } from '../core/lifecycle';
import type { Owner, StepPhase } from '../core/owner';
import { textOf } from '../core/peek';
import type { SpecTree } from '../core/spec-tree';
import { captureTrace, stackOf, type Trace } from '../core/stack';
import { watchCalls } from '../core/wrap';
import {
  isSuite,
  suitePrototype,
  type JasmineNode,
  type JasmineSuite,
  type Queueable,
} from '../libraries/jasmine';
import { hashOf } from '../libraries/javascript';

/** Past Jasmine's and zone.js's frames to the caller of `it`, or of a wrapper around it. */
const DECLARATION_DEPTH = 14;
const MAX_CALLERS = 6;
const OWN_OR_JASMINES = /\/(?:browser\/page|jasmine)\.js/;

/** Jasmine's specs and suites, recorded as they are declared. */
export class JasmineTree {
  private readonly nodes = new Map<Owner, JasmineNode>();
  private readonly byId = new Map<string, Owner>();
  private readonly traces = new Map<Owner, Trace>();
  private hash = 0;

  record(tree: SpecTree): void {
    watchCalls(suitePrototype(), 'addChild', ([child], suite): undefined => {
      const [node, parentNode] = [child as JasmineNode, suite as JasmineSuite];
      if (this.nodes.size === 0) this.add(parentNode, tree.root);
      const parent = this.ownerOf(parentNode.id) ?? tree.root;
      const title = textOf(node.description);
      const owner = tree.add(parent, !isSuite(node), title ?? '');
      this.traces.set(owner, captureTrace(DECLARATION_DEPTH));
      this.hash = hashOf(`${parent.index} ${title}`, this.hash);
      this.add(node, owner);
    });
  }

  signature(salt: string): string {
    return `${this.nodes.size}:${hashOf(salt, this.hash)}`;
  }

  declarations(): Declaration[] {
    return [...this.nodes].slice(1).map(([owner, node]) => {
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

  /** Has the lifecycle run every hook and body. */
  wrapSteps(lifecycle: Lifecycle): void {
    for (const [owner, node] of this.nodes) {
      const steps: [StepPhase, Queueable[]][] = isSuite(node)
        ? [
            ['beforeAll', node.beforeAllFns],
            ['setUp', node.beforeFns],
            ['tearDown', node.afterFns],
            ['afterAll', node.afterAllFns],
          ]
        : [['body', [node.queueableFn]]];
      for (const [phase, queueables] of steps) {
        for (const queueable of queueables) {
          const { fn } = queueable;
          if (!fn) continue;
          const step = lifecycle.step(fn, phase, owner, true);
          // Jasmine passes `done` only to a function that declares it.
          queueable.fn = Object.defineProperty(step, 'length', { value: fn.length });
        }
      }
      if (isSuite(node))
        owner.countHooks(node.beforeFns.length, node.beforeAllFns.length, node.afterAllFns.length);
    }
  }

  moveHooks(suite: Owner): void {
    const node = this.nodes.get(suite);
    // Jasmine keeps its `beforeEach` hooks with the last one first.
    if (node && isSuite(node)) node.beforeFns.push(...node.beforeAllFns.splice(0).reverse());
  }

  /** Leaves only these specs in Jasmine's tree, in this order, the last one `repeats` more times. */
  arrange(tree: SpecTree, order: readonly NodeIndex[], repeats: number): void {
    const ranks = tree.ranksIn(order);
    const rankOf = ({ id }: JasmineNode): number => ranks.get(this.ownerOf(id) ?? tree.root) ?? -1;
    // A top-level suite runs once for each stretch of the order that it has.
    const tops = order
      .flatMap((index) => tree.owners[index]?.top ?? [])
      .flatMap((top) => this.nodes.get(top) ?? [])
      .filter((top, at, all) => top !== all[at - 1]);
    for (const [{ isRoot }, suite] of this.nodes) {
      if (!isSuite(suite)) continue;
      suite.children = isRoot
        ? tops
        : suite.children
            .filter((child) => rankOf(child) >= 0)
            .sort((a, b) => rankOf(a) - rankOf(b));
      const last = suite.children.at(-1);
      if (last && this.ownerOf(last.id)?.index === order.at(-1)) {
        suite.children.push(...Array.from({ length: repeats }, () => last));
      }
    }
  }

  /** Readies a spec that has run to run again. */
  reset(spec: Owner): void {
    const node = this.nodes.get(spec);
    if (node && !isSuite(node)) node.reset();
  }

  private add(node: JasmineNode, owner: Owner): void {
    this.nodes.set(owner, node);
    this.byId.set(node.id, owner);
  }
}

function callersOf(stack: string): string {
  const callers = stack
    .split('\n')
    .filter((line) => line !== 'Error' && !OWN_OR_JASMINES.test(line));
  return callers.slice(0, MAX_CALLERS).join('\n');
}
