// From the words by which instrumented code says what it uses, to the state that they stand for.
import type { Runtime, RuntimeVariable } from '../../model/variables';
import { ABSENT } from '../core/describe';

/** As a snapshot's `VALUE` takes it. */
export interface StateRoot {
  variable: Pick<RuntimeVariable, 'get' | 'set'>;
}

/** TestBed and the test page add and remove these by themselves. */
const OWN_NODES = 'script, [id^="root"], [ng-version], .jasmine_html-reporter';

const browserGlobals = new Set(Object.getOwnPropertyNames(window));

export class NamedState {
  private readonly byWord = new Map<string, StateRoot[]>();
  private readonly globals = new Map<string, StateRoot>();
  private known = 0;

  constructor(private readonly runtime: Pick<Runtime, 'variables'>) {
    const page = pageState().map((variable) => ({ variable }));
    for (const word of ['document', 'DOCUMENT']) this.byWord.set(word, page);
    for (const [word, store] of Object.entries({ localStorage, sessionStorage }))
      this.byWord.set(word, [{ variable: { get: () => store } }]);
  }

  /** `word` is a variable's place, or a name. A name that no variable has may be a global's. */
  rootsOf(word: string): StateRoot[] {
    const { variables } = this.runtime;
    for (; this.known < variables.length; this.known++) {
      const variable = variables[this.known] as RuntimeVariable;
      const root = { variable };
      for (const each of [variable.place, variable.name]) {
        if (!this.byWord.has(each)) this.byWord.set(each, []);
        // A name from outside a file never means another file's `const document`.
        if (!browserGlobals.has(each)) this.byWord.get(each)?.push(root);
      }
    }
    const roots = this.byWord.get(word) ?? [];
    if (browserGlobals.has(word) || word.includes(':')) return roots;
    if (!this.globals.has(word)) this.globals.set(word, { variable: globalNamed(word) });
    return [...roots, this.globals.get(word) as StateRoot];
  }
}

function globalNamed(name: string): StateRoot['variable'] {
  return {
    get: () => {
      const descriptor = Object.getOwnPropertyDescriptor(window, name);
      const value: unknown = descriptor ? descriptor.value : ABSENT;
      // Jasmine's and Karma's own change with every spec.
      return /^(jasmine|jsApiReporter|Zone|ng)$/.test(name) ? undefined : value;
    },
    set: (value) =>
      value === ABSENT ? Reflect.deleteProperty(window, name) : Reflect.set(window, name, value),
  };
}

function pageState(): StateRoot['variable'][] {
  const classesOf = (element: () => Element): StateRoot['variable'] => ({
    get: () => element().className,
    set: (value) => (element().className = String(value)),
  });
  return [
    { get: () => document.title, set: (title) => (document.title = String(title)) },
    classesOf(() => document.body),
    classesOf(() => document.documentElement),
    bodyNodes(),
  ];
}

/** Its value is one and the same list for as long as the body has the same nodes. */
function bodyNodes(): StateRoot['variable'] {
  const current = (): Element[] =>
    [...document.body.children].filter((each) => !each.matches(OWN_NODES));
  let last = current();
  return {
    get: () => {
      const nodes = current();
      const isSame = nodes.length === last.length && nodes.every((each, at) => each === last[at]);
      return isSame ? last : (last = nodes);
    },
    set: (value) => {
      last = value as Element[];
      for (const node of current()) if (!last.includes(node)) node.remove();
      document.body.append(...last.filter((node) => !node.isConnected));
    },
  };
}
