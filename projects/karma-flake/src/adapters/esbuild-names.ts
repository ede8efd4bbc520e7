import { webpackRequire } from './webpack';

const names = new WeakMap<object, string>();

/**
 * A class's name as its author wrote it. esbuild renames one that refers to itself to `_Name`, and
 * a decorated one, which TypeScript emits as `let Name = class Name`, to `Name2`.
 */
export function classNameOf(type: { name: string }): string {
  let name = names.get(type);
  if (name === undefined) {
    const isNumbered =
      Object.hasOwn(type, '__annotations__') &&
      /^class [\w$]+[2-9]\s/.test(Function.prototype.toString.call(type)) &&
      !webpackRequire();
    name = isNumbered ? type.name.slice(0, -1) : type.name.replace(/^_(?=[A-Z])/, '');
    names.set(type, name);
  }
  return name;
}
