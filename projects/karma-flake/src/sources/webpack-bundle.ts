// The scripts that Angular's webpack builder serves to Karma.
import type { AnyNode, Expression } from 'acorn';
import { chunk, map, once } from 'lodash';
import {
  acorn,
  acornWalk,
  confirmSections,
  isProjectCode,
  type Bundle,
  type BundleModule,
  type Section,
} from './bundle';

/** The module's id, and its path in a box of stars. Newer versions have no colon. */
const BANNER = /\/\*\*\*\/ (\d+|"[^"\n]+"):?\n\/\*!\*+!\*\\\n {2}!\*\*\* (.+?) \*\*\*!/g;

/** The builder keeps the packages in these, and the project's code in `main.js`. */
export function isWebpackVendorScript(path: string): boolean {
  return /(^|\/)(vendor|polyfills|runtime|scripts)\.js$/.test(path);
}

/** May find too many: see `confirmSections`. */
export function scanWebpackSections(text: string): Section[] {
  return [...text.matchAll(BANNER)].map(({ index, 1: id = '', 2: request = '' }) => ({
    offset: index,
    source: request.replace(/^.*!|\?.*$/g, ''),
    webpackId: id.replaceAll('"', ''),
  }));
}

export function readWebpackBundle(text: string): Bundle {
  const confirmed = confirmSections(text, scanWebpackSections(text), {
    parse: parseModule,
    asScript: (code) => `function check() { ({${code}\n}) }`,
  });
  const modules = (): BundleModule[] =>
    confirmed.flatMap(({ section: { source, webpackId: id = '' }, tree }) => {
      const module = isProjectCode(source) && tree();
      return module ? { id, ref: { webpackId: id }, ...linksOf(module) } : [];
    });
  return { sections: map(confirmed, 'section'), modules: once(modules), chunks: [] };
}

/** A module is one property of an object literal. The parser stops before what follows the last. */
export function parseModule(code: string): Expression {
  return acorn().parseExpressionAt(`{${code}\n}`, 0, {
    ecmaVersion: 'latest',
    allowImportExportEverywhere: true,
  });
}

function linksOf(module: Expression): Pick<BundleModule, 'imports' | 'exports'> {
  /** Both by the variable that holds an imported module. */
  const ids = new Map<string, string>();
  const members = new Map<string, Set<string>>();
  const exported: [name: string, value: AnyNode][] = [];
  const uses = new Map<string, number>();
  acornWalk().simple(module, {
    Identifier: ({ name }) => void uses.set(name, (uses.get(name) ?? 0) + 1),
    VariableDeclarator({ id, init }) {
      if (init?.type !== 'CallExpression' || nameOf(init.callee) !== '__webpack_require__') return;
      ids.set(nameOf(id), nameOf(init.arguments[0]));
    },
    MemberExpression({ object, property }) {
      if (object.type !== 'Identifier' || !object.name.includes('__WEBPACK_IMPORTED_')) return;
      members.set(
        object.name,
        (members.get(object.name) ?? new Set<string>()).add(nameOf(property)),
      );
    },
    CallExpression({ callee, arguments: [, list] }) {
      if (callee.type !== 'MemberExpression' || nameOf(callee.object) !== '__webpack_require__')
        return;
      if (nameOf(callee.property) === 'd') exported.push(...exportsIn(list));
    },
  });
  return {
    imports: Array.from(ids, ([variable, from]) => ({
      from,
      names: members.get(variable) ?? new Set(),
    })),
    exports: exported.flatMap(([name, value]) => {
      const local = value.type === 'ArrowFunctionExpression' ? value.body : value;
      // Any other value is exported from another module. The list of exports is itself one use.
      return local.type === 'Identifier'
        ? { name, isUsedInside: (uses.get(local.name) ?? 0) > 1 }
        : [];
    }),
  };
}

/** Reads `{ name: getter }`, and the newer `["name", getter, "constant", 0, value]`. */
function exportsIn(list: AnyNode | undefined): [name: string, value: AnyNode][] {
  if (list?.type === 'ObjectExpression') {
    return list.properties
      .filter((each) => each.type === 'Property')
      .map(({ key, value }) => [nameOf(key), value]);
  }
  const items =
    list?.type === 'ArrayExpression' ? list.elements.filter((item) => item !== null) : [];
  return chunk(
    items.filter((item) => item.type !== 'Literal' || item.value !== 0),
    2,
  ).map(([name, value]) => [nameOf(name), value as AnyNode]);
}

/** Empty for anything but a variable or a literal. */
function nameOf(node: AnyNode | undefined): string {
  if (node?.type === 'Identifier') return node.name;
  return node?.type === 'Literal' ? String(node.value) : '';
}

/**
 * Code that keeps some of a bundle's modules from starting, if it runs before that bundle. Entries
 * and `require.context` get a `require` that skips them. A module that is imported still runs.
 */
export function codeToSkip(skipped: readonly Section[], all: readonly Section[]): string {
  const idsOf = (sections: readonly Section[]): string =>
    JSON.stringify(sections.map(({ webpackId }) => webpackId));
  const contexts = all.filter(({ source }) => / sync( |$)/.test(source));
  return `for (const key of Object.keys(self).filter((key) => key.startsWith('webpackChunk'))) {
    const [skipped, contexts, { push }] = [${idsOf(skipped)}, ${idsOf(contexts)}, self[key]];
    const skipping = (require) =>
      new Proxy(require, { apply: (_, __, [id]) => (skipped.includes(String(id)) ? {} : require(id)) });
    self[key].push = (chunk) => {
      const [names, modules, start] = chunk;
      if (!(skipped[0] in modules)) return push(chunk);
      for (const id of contexts) {
        const context = modules[id];
        modules[id] = (module, exports, require) => context(module, exports, skipping(require));
      }
      return push([names, modules, (require) => start?.(skipping(require))]);
    };
  }`;
}
