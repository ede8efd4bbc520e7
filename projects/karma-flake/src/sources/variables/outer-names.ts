// What each function names outside itself, so that a page can tell which variables a spec uses.
import type { AnyNode as Node } from 'acorn';

/** Objects whose members are as good as variables. */
const NAMESPACES = /^(window|globalThis|self)$|__WEBPACK_IMPORTED_|^__vi(te_ssr)?_import_/;
const STORES = /^(localStorage|sessionStorage)$/;
const SCOPES = /^(Program|BlockStatement)$|Function/;
/** What compilers add, and what is no variable. */
const NOISE = /^(ɵ|__|cov_|undefined$|arguments$)|__WEBPACK_IMPORTED_/;

/** Gets each node after its children, and answers once it has got them all. */
export class OuterNames {
  /** By function, and by name: the scopes around its first use there, innermost last. */
  private readonly uses = new Map<Node, Map<string, Node[]>>();
  /** By scope, and by name: the place of the variable. */
  private readonly declared = new Map<Node, Map<string, string>>();

  /** `owner` is the function, or the class field, whose own code holds the node. */
  note(node: Node, path: readonly Node[], owner: Node | undefined): void {
    const name = node.type === 'Identifier' ? node.name : memberNameOf(node);
    if (!owner || name === undefined || NOISE.test(name)) return;
    const names = this.uses.get(owner) ?? new Map<string, Node[]>();
    this.uses.set(owner, names);
    if (!names.has(name))
      names.set(
        name,
        node.type === 'Identifier' ? path.filter(({ type }) => SCOPES.test(type)) : [],
      );
  }

  declare(scope: Node, places: [name: string, place: string][]): void {
    this.declared.set(scope, new Map(places));
  }

  /** As `Runtime.enter` takes it. */
  usesOf(owner: Node): string {
    const words = [...(this.uses.get(owner) ?? [])].flatMap(([name, scopes]) => {
      const scope = scopes.findLast((each) => this.declared.get(each)?.has(name));
      if (!scope) return name;
      const isOwn =
        scope.start >= owner.start && scope.end <= owner.end && scope.type !== 'Program';
      return isOwn ? [] : (this.declared.get(scope)?.get(name) ?? []);
    });
    return words.join(' ');
  }
}

function memberNameOf(node: Node): string | undefined {
  if (node.type !== 'MemberExpression') return undefined;
  const { object, property, computed } = node;
  const name =
    property.type === 'Literal'
      ? String(property.value)
      : !computed && property.type === 'Identifier'
        ? property.name
        : '';
  const isVariable =
    STORES.test(name) || (object.type === 'Identifier' && NAMESPACES.test(object.name));
  return isVariable && /^[\w$]+$/.test(name) ? name : undefined;
}
