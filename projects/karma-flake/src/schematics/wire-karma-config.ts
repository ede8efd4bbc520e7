import MagicString from 'magic-string';
import ts from 'typescript';
import {
  insertAfter,
  mentions,
  parseConfig,
  quotedLike,
  textsIn,
  type Wired,
} from './config-syntax';
import { findListSetting } from './karma-settings';

/** Adds the framework and the plugin to a Karma config. Every other character stays as it is. */
export function wireKarmaConfig(fileName: string, text: string): Wired {
  const file = parseConfig(fileName, text);
  if (!file) return { uneditable: 'it has a syntax error' };
  const edited = new MagicString(text);

  if (!addsTo(file, 'frameworks', 'flake')) {
    const frameworks = findListSetting(file, 'frameworks');
    if (typeof frameworks === 'string') {
      return { uneditable: 'it has no single "frameworks" list of its own' };
    }
    const jasmine = frameworks.elements.find((element) => mentions(element, 'jasmine'));
    const anchor = jasmine ?? [...frameworks.elements].reverse().find(ts.isSpreadElement);
    if (!anchor)
      return { uneditable: 'its "frameworks" list lacks Jasmine, which karma-flake needs' };
    insertAfter(edited, anchor, quotedLike(frameworks, 'flake'));
  }

  // With no list, as with 'karma-*', Karma loads every installed plugin.
  const plugins = findListSetting(file, 'plugins');
  if (plugins !== 'unset' && !mentions(file, 'karma-*') && !loadsPlugin(file)) {
    const last = plugins === 'unclear' ? undefined : plugins.elements.at(-1);
    if (!last) return { uneditable: 'its "plugins" list is built elsewhere' };
    const name = quotedLike(last.parent, 'karma-flake');
    const usesRequire = /\brequire\s*\(/.test(last.parent.getText());
    insertAfter(edited, last, usesRequire ? `require(${name})` : name);
  }
  return { text: edited.toString() };
}

/** Also in `config.frameworks.push('flake')`, but not in `reporters: ['flake']`. */
function addsTo(file: ts.SourceFile, key: string, wanted: string): boolean {
  // What stands before the first `:`, `=` or `(` names what a property or statement changes.
  const isAboutKey = (node: ts.Node): boolean =>
    (ts.isPropertyAssignment(node) || ts.isStatement(node)) &&
    new RegExp(`^[^:=(]*\\b${key}\\b`).test(node.getText());
  return textsIn(file).some((node) => node.text === wanted && ts.findAncestor(node, isAboutKey));
}

/** An import that only brings in the option types loads nothing. */
function loadsPlugin(file: ts.SourceFile): boolean {
  return textsIn(file).some(({ text, parent }) => {
    if (text !== 'karma-flake') return false;
    if (!ts.isImportDeclaration(parent)) return true;
    const clause = parent.importClause;
    const whole = clause?.name ?? (clause?.namedBindings && 'name' in clause.namedBindings);
    return Boolean(whole) && !clause?.isTypeOnly;
  });
}
