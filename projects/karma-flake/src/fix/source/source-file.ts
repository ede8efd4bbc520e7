import { posix } from 'node:path';
import type { Binding, NodePath, default as Traverse } from '@babel/traverse';
import type { Node, Program } from '@babel/types';
import { countBy, maxBy, minBy } from 'lodash';
import { JASMINE, type Dialect } from '../../model/dialect';
import type { Location } from '../../model/report';
import { MASK } from '../../model/secrets';
import { onDemand } from '../../sources/on-demand';
import { SpecSource } from '../../sources/spec-source';
import { holdsLine, lineOf, walk } from '../../sources/syntax';

const traverse = onDemand<{ default: typeof Traverse }>('@babel/traverse');

/** Stands in code for a line break inside a literal, after which no indentation may be added. */
export const LITERAL_BREAK = '\u0000';

/** How the file's authors write, so that added code looks like theirs. */
export interface CodeStyle {
  lineEnd: string;
  indent: string;
  quote: string;
  /** `;` or nothing. */
  semicolon: string;
}

/** Undefined for a file that cannot be read or parsed, or that is not the project's own. */
export type SourceReader = (file: string) => SourceFile | undefined;

/** One of the user's files, parsed, with the declaration behind each name. */
export class SourceFile {
  readonly isTyped: boolean;
  /** A script that Karma loads as it is can import nothing. */
  readonly isModule: boolean;
  /** Parents first. */
  readonly paths: NodePath[] = [];
  readonly calls: NodePath[];
  readonly program: NodePath<Program>;
  private readonly newNames = new Map<string, unknown>();
  private readonly usedNames = new Set<string>();
  private knownStyle: CodeStyle | undefined;

  /** Undefined if the text cannot be parsed. */
  static parse(file: string, text: string, dialect: Dialect = JASMINE): SourceFile | undefined {
    if (text.includes(LITERAL_BREAK)) return undefined;
    const syntax = new SpecSource(text);
    try {
      return syntax.program && new SourceFile(file, text, dialect, syntax, syntax.program);
    } catch {
      // Babel refuses some names that are declared twice, which TypeScript allows.
      return undefined;
    }
  }

  private constructor(
    readonly file: string,
    readonly text: string,
    readonly dialect: Dialect,
    readonly syntax: SpecSource,
    program: Program,
  ) {
    traverse().default({ type: 'File', program }, { enter: (path) => void this.paths.push(path) });
    this.calls = this.paths.filter(({ node }) => node.type === 'CallExpression');
    for (const { node } of this.paths)
      if (node.type === 'Identifier') this.usedNames.add(node.name);
    this.program = this.paths[0] as NodePath<Program>;
    this.isTyped = /\.[cm]?tsx?$/.test(file);
    this.isModule = this.isTyped || program.sourceType === 'module';
  }

  get style(): CodeStyle {
    return (this.knownStyle ??= this.readStyle());
  }

  textOf(node: Node): string {
    return this.text.slice(startOf(node), endOf(node));
  }

  /** The text of a node, or of a range around it, without the indentation of the node's line. */
  codeOf(node: Node, start = startOf(node), end = endOf(node)): string {
    const literals: Node[] = [];
    walk(node, (each) => {
      if (each.type === 'TemplateElement' || each.type === 'StringLiteral') literals.push(each);
    });
    const indent = this.indentAt(startOf(node));
    return this.text
      .slice(start, end)
      .replace(/\r?\n([ \t]*)/g, (_all, spaces: string, at: number) =>
        literals.some((each) => startOf(each) <= start + at && start + at < endOf(each))
          ? LITERAL_BREAK + spaces
          : `\n${spaces.startsWith(indent) ? spaces.slice(indent.length) : spaces}`,
      );
  }

  indentAt(offset: number): string {
    const line = this.text.slice(this.text.lastIndexOf('\n', offset - 1) + 1, offset);
    return /^[ \t]*/.exec(line)?.[0] ?? '';
  }

  /** The end of the line if only a comment follows the offset there, and otherwise the offset. */
  endOfLineAfter(offset: number): number {
    const rest = /[ \t]*(\/\/[^\r\n]*|\/\*(?:(?!\*\/)[^\r\n])*\*\/[ \t]*)?(?=\r?\n)/y;
    rest.lastIndex = offset;
    return offset + (rest.exec(this.text)?.[0].length ?? 0);
  }

  /**
   * The smallest wanted node at a place that a stack gave. Source maps are not exact, so one
   * elsewhere on the line will do.
   */
  nodeAt(
    { line = 0, column }: Location,
    isWanted: (path: NodePath) => boolean,
  ): NodePath | undefined {
    const onLine = this.paths.filter((path) => holdsLine(path.node, line) && isWanted(path));
    const exact = onLine.filter(({ node: { loc } }) => {
      if (!loc || column === undefined) return false;
      const isAfterStart = loc.start.line < line || loc.start.column < column;
      return isAfterStart && (loc.end.line > line || loc.end.column >= column);
    });
    const size = ({ node }: NodePath): number => endOf(node) - startOf(node);
    return (
      minBy(exact, size) ??
      onLine.find(({ node }) => node.loc?.start.line === line) ??
      minBy(onLine, size)
    );
  }

  /** The variable of that name whose declaration is nearest to the line. */
  variableNamed(name: string, line = 0): Binding | undefined {
    const declared = this.paths.flatMap(({ node, scope }) => {
      const binding = node.type === 'Identifier' && node.name === name && scope.getBinding(name);
      return binding && binding.identifier === node ? [binding] : [];
    });
    return minBy(declared, ({ identifier }) => Math.abs(lineOf(identifier) - line));
  }

  usesName(name: string): boolean {
    return this.usedNames.has(name);
  }

  /** A name that the file does not use. One owner always gets the same. */
  newName(preferred: string, owner: unknown): string {
    for (let number = 1; ; number++) {
      const name = number === 1 ? preferred : `${preferred}${number}`;
      if (this.usedNames.has(name) || (this.newNames.get(name) ?? owner) !== owner) continue;
      this.newNames.set(name, owner);
      return name;
    }
  }

  /** A string literal with the file's quotes. */
  quoted(text: string): string {
    const json = JSON.stringify(text).replace(
      /[^ -~]/g,
      (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
    if (this.style.quote === '"') return json;
    const inner = json
      .slice(1, -1)
      .replace(/\\.|'/g, (part) => ({ '\\"': '"', "'": "\\'" })[part] ?? part);
    return `'${inner}'`;
  }

  /** Code for a value as a finding shows it. Undefined unless that shows all of it. */
  literalOf(shown: string): string | undefined {
    const text = /^(["'])([^"'\\…]*)\1$/.exec(shown)?.[2];
    if (text !== undefined) return text.includes(MASK) ? undefined : this.quoted(text);
    return /^(true|false|null|undefined|-?\d+(\.\d+)?|\[\]|\{\})$/.test(shown) ? shown : undefined;
  }

  statement(code: string): string {
    return code + this.style.semicolon;
  }

  /** A `let` with no value. Only TypeScript gets the type. */
  declaration(name: string, type: string): string {
    return this.statement(`let ${name}${this.isTyped ? `: ${type}` : ''}`);
  }

  /** How this file imports a module, given the module's path without its extension. */
  importPathTo(module: string): string {
    const path = posix.relative(posix.dirname(this.file), module);
    return /^\.\.(\/|$)/.test(path) ? path : `./${path}`;
  }

  /** `head {`, the lines one level in, and `}`. */
  block(head: string, lines: readonly string[]): string {
    const body = lines.join('\n').replace(/^(?=[^\n])|(?<=\n)(?=[^\n])/g, this.style.indent);
    return `${head} {\n${body}\n}`;
  }

  /** A call of `beforeEach` or the like with these lines. */
  hook(name: string, lines: readonly string[]): string {
    return this.statement(`${this.block(`${name}(() =>`, lines)})`);
  }

  private readStyle(): CodeStyle {
    const commonest = (pick: (node: Node) => string | false | undefined, usual: string): string => {
      const seen = this.paths.map(({ node }) => pick(node)).filter((it) => typeof it === 'string');
      return maxBy(Object.entries(countBy(seen)), ([, amount]) => amount)?.[0] ?? usual;
    };
    const { text } = this;
    return {
      lineEnd: 2 * text.split('\r\n').length > text.split('\n').length + 1 ? '\r\n' : '\n',
      quote: commonest((node) => node.type === 'StringLiteral' && text[startOf(node)], "'"),
      semicolon: commonest(
        (node) => node.type === 'ExpressionStatement' && (text[endOf(node) - 1] === ';' ? ';' : ''),
        ';',
      ),
      indent: commonest((node) => {
        const first = node.type === 'BlockStatement' ? node.body[0] : undefined;
        const outer = first && this.indentAt(startOf(node));
        return (first && this.indentAt(startOf(first)).slice(outer?.length)) || undefined;
      }, '  '),
    };
  }
}

export const startOf = (node: Node): number => node.start ?? 0;
export const endOf = (node: Node): number => node.end ?? 0;

export function encloses(outer: Node, inner: Node): boolean {
  return startOf(outer) <= startOf(inner) && endOf(inner) <= endOf(outer);
}
