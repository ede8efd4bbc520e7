// One spec file that holds several versions of itself, so that one build can try many edits.
import type { ImportDeclaration, Node, Program } from '@babel/types';
import { PAGE_HOOKS } from '../../model/page-hooks';
import { parseSource } from '../../sources/syntax';
import { endOf, startOf } from '../source/source-file';

/** These may stand only at the top of a file. No edit changes them. */
const TOP_LEVEL = ['TSModuleDeclaration', 'TSImportEqualsDeclaration'];

/**
 * A page runs the variant whose number it is given, and otherwise `usual`. Types are not checked,
 * so that one variant which does not compile costs no other its turn. Undefined if a text cannot be
 * parsed.
 */
export function withVariants(
  usual: string,
  variants: ReadonlyMap<number, string>,
): string | undefined {
  const top = new Set<string>();
  const imported = new Set<string>();
  const bodyOf = (text: string): string | undefined => {
    const program = parseSource(text);
    const codeOf = (node: Node): string => text.slice(startOf(node), endOf(node));
    const statements = program?.body.flatMap((node) => {
      const isTop = TOP_LEVEL.includes(node.type) || ('declare' in node && node.declare);
      if (node.type === 'ImportDeclaration')
        newImports(node, codeOf, imported).forEach((it) => top.add(it));
      else if (isTop) top.add(codeOf(node));
      else return withoutExport(node, text);
      return [];
    });
    return statements?.join('\n');
  };
  const rest = bodyOf(usual);
  const branches = [...variants].map(([number, text]) => [number, bodyOf(text)] as const);
  if (rest === undefined || branches.some(([, body]) => body === undefined)) return undefined;
  const [first] = (parseSource(usual) as Program).body;
  return [
    '// @ts-nocheck',
    // Comments such as `/// <reference>` must stay on top.
    usual.slice(0, first && startOf(first)),
    ...top,
    ...branches.map(
      ([number, body]) => `if (${PAGE_HOOKS}.hasVariant(${number})) {\n${body}\n} else`,
    ),
    `{\n${rest}\n}\n`,
  ].join('\n');
}

/** One statement for each name that no earlier variant has imported. */
function newImports(
  node: ImportDeclaration,
  codeOf: (node: Node) => string,
  known: Set<string>,
): string[] {
  if (node.specifiers.length === 0) return [codeOf(node)];
  const fresh = node.specifiers.filter(({ local }) => !known.has(local.name));
  for (const { local } of fresh) known.add(local.name);
  return fresh.map((each) => {
    const name = each.type === 'ImportSpecifier' ? `{ ${codeOf(each)} }` : codeOf(each);
    return `import ${node.importKind === 'type' ? 'type ' : ''}${name} from ${codeOf(node.source)};`;
  });
}

function withoutExport(node: Node, text: string): string {
  if (!node.type.startsWith('Export')) return text.slice(startOf(node), endOf(node));
  const declaration = 'declaration' in node ? node.declaration : undefined;
  if (!declaration) return '';
  // Decorators may stand before the keyword.
  const last = 'decorators' in declaration ? declaration.decorators?.at(-1) : undefined;
  const decorators = last ? text.slice(startOf(node), endOf(last)) : '';
  const rest = text.slice(startOf(node) + decorators.length, endOf(node));
  const keyword = /^(\s*)export\s+(default\s+)?/;
  return decorators.replace(keyword, '$1') + rest.replace(keyword, '$1');
}
