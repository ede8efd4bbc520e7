// The text to insert into a script, so that a trial sees its variables and who writes them.
// No line break is added, so the lines of source maps still hold.
import type * as Syntax from 'acorn';
import { sortBy } from 'lodash';
import { RUNTIME_KEY as RUNTIME } from '../../model/variables';
import { acornWalk } from '../bundle';
import { OuterNames } from './outer-names';
import { anchorOf, switchesOf, type Switch } from './switches';

type Node = Syntax.AnyNode;
type FunctionNode = Extract<Node, Syntax.Function>;

export interface Insertion {
  at: number;
  text: string;
}

export interface ScriptPart {
  /** What turns an offset in the syntax tree into one in the script. */
  shift: number;
  /** The script's number. */
  script: number;
  /** Only a library's outer variables are registered, and its code stays as quick as it is. */
  isLibrary: boolean;
  /** Whether the code at this offset of the syntax tree comes from a spec file. */
  isInSpecFile?(at: number): boolean;
}

/** What webpack, Vite and Istanbul add to a module. */
const GENERATED = /^(__webpack_|__unused_webpack|__vi(te)?_|cov_[a-z\d]{6,}$)|__WEBPACK_IMPORTED_/;
const MADE_ON_THE_SPOT = ['ObjectExpression', 'ArrayExpression', 'NewExpression', 'CallExpression'];

/** In the order in which they stand in the result. */
export function insertionsFor(tree: Syntax.Node, part: ScriptPart): Insertion[] {
  const instrumenter = new Instrumenter(part);
  acornWalk().fullAncestor(tree, (node, _, path) =>
    instrumenter.visit(node as Node, path as Node[]),
  );
  return instrumenter.insertions();
}

export function withInsertions(text: string, insertions: readonly Insertion[]): string {
  const pieces = insertions.map(
    ({ at, text: added }, index) => text.slice(insertions[index - 1]?.at ?? 0, at) + added,
  );
  return pieces.join('') + text.slice(insertions.at(-1)?.at ?? 0);
}

/** Gets each node after its children. */
class Instrumenter {
  private readonly openings: Insertion[] = [];
  private readonly closings: Insertion[] = [];
  /** By name: each use so far, with the function that it stands in. */
  private readonly uses = new Map<string, { at: number; owner: Node | undefined }[]>();

  private readonly outerNames = new OuterNames();
  /** The functions and fields that call `enter`, by the number that stands for its argument. */
  private readonly entered: Node[] = [];

  constructor(private readonly part: ScriptPart) {}

  insertions(): Insertion[] {
    const usesOf = (_: string, number: string): string => {
      const uses = this.outerNames.usesOf(this.entered[Number(number)] as Node);
      return uses && `"${uses}"`;
    };
    const openings = this.openings.map(({ at, text }) => ({
      at,
      text: text.replace(/<uses (\d+)>/, usesOf),
    }));
    return sortBy([...this.closings, ...openings.reverse()], 'at');
  }

  /** `path` ends with the node itself. */
  visit(node: Node, path: readonly Node[]): void {
    if (!this.part.isLibrary && (node.type === 'Identifier' || node.type === 'MemberExpression'))
      this.outerNames.note(
        node,
        path,
        path.findLast((each) => isFunction(each) || isField(each)),
      );
    if (node.type === 'Identifier') {
      const uses = this.uses.get(node.name) ?? [];
      uses.push({ at: node.start, owner: path.findLast(isFunction) });
      this.uses.set(node.name, uses);
    } else if (node.type === 'Program') {
      this.openBlock(node, this.registration(this.declare(node, declaredIn(node.body))));
    } else if (node.type === 'ClassBody') {
      this.registerFields(node);
    } else if (this.part.isLibrary) {
      if (isFunction(node) && mayWrapModule(path)) this.openFunction(node, '');
    } else if (!path.some(isCoverageTable)) {
      for (const each of switchesOf(node, path)) this.addSwitch(each);
      if (isFunction(node)) this.openFunction(node, this.entry(node));
      else if (isField(node)) this.wrap(node.value, `(${this.entry(node)},`, ')');
      else if (node.type === 'BlockStatement') this.registerBlock(node, path);
      else if (mayWrite(node, path)) this.wrapWrite(node);
    }
  }

  /** What it uses is known only once the scopes around it have been visited. */
  private entry(node: Node): string {
    return `${RUNTIME}.enter(<uses ${this.entered.push(node) - 1}>)`;
  }

  private declare(scope: Node, declared: Declared[]): Declared[] {
    this.outerNames.declare(
      scope,
      declared.map(({ id }) => [id.name, this.placeOf(id).slice(1, -1)]),
    );
    return declared;
  }

  private openFunction(node: FunctionNode, entry: string): void {
    const { body, params } = node;
    const declared = [
      ...params.flatMap(namesIn),
      ...(body.type === 'BlockStatement' ? declaredIn(body.body) : []),
    ];
    // A JSON or CommonJS module keeps its value in no variable.
    const [first] = params;
    const isCommonJs = first?.type === 'Identifier' && first.name === 'module';
    const exported = isCommonJs ? [this.variable(first, false, 'module?.exports')] : [];
    const registration = this.registration(this.captured(declared, node, node), exported);
    // Angular takes a constructor for one that only delegates if no `}` comes before this call.
    const delegation = body.type === 'BlockStatement' && body.body.find(passesArgumentsToSuper);
    if (delegation && registration) this.open(delegation.end, `;${registration};`);
    const code = [entry, !delegation && registration].filter(Boolean).join(',');
    if (body.type === 'BlockStatement') this.openBlock(body, code);
    else if (code) this.wrap(body, `(${code},`, ')');
  }

  private registerBlock(node: Syntax.BlockStatement, path: readonly Node[]): void {
    const parent = path.at(-2);
    if (!parent || isFunction(parent)) return;
    const head = parent.type === 'ForOfStatement' ? [parent.left] : [];
    const declared = declaredIn([...head, ...node.body]);
    this.openBlock(
      node,
      this.registration(this.captured(declared, node, path.findLast(isFunction))),
    );
  }

  private registerFields({ body, start }: Syntax.ClassBody): void {
    const fields = body.flatMap((member) => {
      if (member.type !== 'PropertyDefinition' || member.key.type !== 'PrivateIdentifier')
        return [];
      const name = `#${member.key.name}`;
      const access = `has:o=>${name} in o,get:o=>o.${name},set:(o,v)=>o.${name}=v`;
      return `{${this.nameOf(member.key, name)},${access}}`;
    });
    if (fields.length > 0) this.open(start + 1, `static{${RUNTIME}.fields.push(${fields})}`);
  }

  private addSwitch({ expression, role }: Switch): void {
    const anchor = anchorOf(expression);
    const isInSpecFile = this.part.isInSpecFile?.(anchor.start) ?? false;
    if (role === 'item' && !isInSpecFile) return;
    const runs = `${RUNTIME}.runs(${this.placeOf(anchor)}${isInSpecFile ? ',1' : ''})`;
    if (role === 'item') this.wrap(expression, `...${runs}?[`, ']:[]');
    else if (role === 'awaited') this.wrap(expression, `(${runs}?(`, `):${RUNTIME}.pause())`);
    else this.wrap(expression, ` ${runs}?(`, '):void 0');
  }

  private wrapWrite(node: Node): void {
    const given = (node.type === 'CallExpression' ? node.arguments : []).filter(({ type }) =>
      MADE_ON_THE_SPOT.includes(type),
    );
    const call = node.end + this.part.shift;
    for (const argument of given) this.wrap(argument, `${RUNTIME}.given(${call},`, ')');
    // The space parts it from a keyword, as in `return(a)()`.
    this.wrap(node, ` ${RUNTIME}(`, given.length > 0 ? `,${call})` : ')');
  }

  /** Any other variable ends with its scope. */
  private captured(declared: Declared[], scope: Node, owner: Node | undefined): Declared[] {
    return this.declare(scope, declared).filter(({ id }) => {
      const uses = this.uses.get(id.name) ?? [];
      const last = uses.findLast((use) => use.at < scope.start || use.owner !== owner);
      return last !== undefined && last.at >= scope.start;
    });
  }

  private registration(declared: readonly Declared[], more: readonly string[] = []): string {
    const variables = declared
      .filter(({ id }) => !GENERATED.test(id.name))
      .map(({ id, isConstant }) => this.variable(id, !isConstant));
    const all = [...variables, ...more];
    return all.length > 0 ? `${RUNTIME}.isOpen&&${RUNTIME}.variables.push(${all})` : '';
  }

  private variable(id: Syntax.Identifier, isWritable: boolean, name = id.name): string {
    const setter = isWritable ? `,set:${RUNTIME}v=>${name}=${RUNTIME}v` : '';
    return `{${this.nameOf(id, name)},get:()=>${name}${setter}}`;
  }

  private nameOf(node: Syntax.Node, name: string): string {
    return `name:"${name}",place:${this.placeOf(node)}`;
  }

  private placeOf({ start }: Syntax.Node): string {
    return `"${this.part.script}:${start + this.part.shift}"`;
  }

  /** `"use strict"` counts only as the first statement. */
  private openBlock(block: Syntax.Program | Syntax.BlockStatement, code: string): void {
    const body: Node[] = block.body;
    const directive = body.findLast((each) => 'directive' in each);
    const start = block.type === 'Program' ? body[0]?.start : block.start + 1;
    const at = directive?.end ?? start;
    if (code && at !== undefined) this.open(at, `;${code};`);
  }

  private wrap({ start, end }: Syntax.Node, before: string, after: string): void {
    this.open(start, before);
    this.closings.push({ at: end + this.part.shift, text: after });
  }

  private open(at: number, text: string): void {
    this.openings.push({ at: at + this.part.shift, text });
  }
}

interface Declared {
  id: Syntax.Identifier;
  isConstant?: boolean;
}

function declaredIn(statements: readonly Node[]): Declared[] {
  return statements.flatMap((node): Declared[] => {
    switch (node.type) {
      case 'VariableDeclaration': {
        const isConstant = node.kind !== 'let' && node.kind !== 'var';
        return node.declarations
          .flatMap(({ id }) => namesIn(id))
          .map(({ id }) => ({ id, isConstant }));
      }
      case 'ClassDeclaration':
      case 'FunctionDeclaration':
        return node.id ? [{ id: node.id, isConstant: true }] : [];
      case 'ExportNamedDeclaration':
      case 'ExportDefaultDeclaration':
        return node.declaration ? declaredIn([node.declaration]) : [];
      default:
        return [];
    }
  });
}

function namesIn(pattern: Node | null): Declared[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [{ id: pattern }];
    case 'ObjectPattern':
      return pattern.properties.flatMap((each) => namesIn('value' in each ? each.value : each));
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'RestElement':
      return namesIn(pattern.argument);
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    default:
      return [];
  }
}

function isFunction(node: Node): node is FunctionNode {
  const { type } = node;
  return (
    type === 'ArrowFunctionExpression' ||
    type === 'FunctionExpression' ||
    type === 'FunctionDeclaration'
  );
}

/** An instance's field whose value may come from a variable. A function there would lose its name. */
function isField(node: Node): node is Syntax.PropertyDefinition & { value: Node } {
  if (node.type !== 'PropertyDefinition' || node.static || !node.value) return false;
  return !isFunction(node.value) && !/^(Literal|ClassExpression)$/.test(node.value.type);
}

/** `super(...arguments)`, or `_this = super(...arguments)`, as compilers write for a class's fields. */
function passesArgumentsToSuper(node: Node): boolean {
  if (node.type === 'ExpressionStatement') return passesArgumentsToSuper(node.expression);
  if (node.type === 'AssignmentExpression') return passesArgumentsToSuper(node.right);
  if (node.type === 'SequenceExpression') return node.expressions.some(passesArgumentsToSuper);
  const [first] =
    node.type === 'CallExpression' && node.callee.type === 'Super' ? node.arguments : [];
  const spread = first?.type === 'SpreadElement' ? first.argument : undefined;
  return spread?.type === 'Identifier' && spread.name === 'arguments';
}

function isCoverageTable(node: Node): boolean {
  return node.type === 'FunctionDeclaration' && GENERATED.test(node.id?.name ?? '');
}

/** Bundlers put a module in a function that is called at once, or that is a value in a table. */
function mayWrapModule(path: readonly Node[]): boolean {
  const parent = path.at(-2)?.type;
  const isInNamedCode = path.some(
    ({ type }) => type === 'FunctionDeclaration' || type === 'ClassBody',
  );
  return !isInNamedCode && (parent === 'CallExpression' || parent === 'Property');
}

function mayWrite(node: Node, path: readonly Node[]): boolean {
  switch (node.type) {
    case 'AssignmentExpression':
      return true;
    case 'UpdateExpression':
      return !isGenerated(node.argument);
    case 'UnaryExpression':
      return node.operator === 'delete';
    case 'ChainExpression':
      return node.expression.type === 'CallExpression';
    case 'CallExpression':
      return node.callee.type !== 'Super' && !isGenerated(node) && !isLinkOfChain(path);
    default:
      return false;
  }
}

function isGenerated(node: Node): boolean {
  if (node.type === 'MemberExpression') return isGenerated(node.object);
  if (node.type === 'CallExpression') return isGenerated(node.callee);
  return (
    node.type === 'Identifier' && /^(cov_|__webpack_)/.test(node.name) && GENERATED.test(node.name)
  );
}

/** In `a?.b().c`, a wrapper around the call would keep `?.` from skipping the rest. */
function isLinkOfChain(path: readonly Node[]): boolean {
  for (let at = path.length - 1; at > 0; at--) {
    const [parent, node] = [path[at - 1], path[at]];
    if (parent?.type === 'ChainExpression') return true;
    const isLink =
      (parent?.type === 'MemberExpression' && parent.object === node) ||
      (parent?.type === 'CallExpression' && parent.callee === node);
    if (!isLink) return false;
  }
  return false;
}
