import { camelCase } from 'lodash';

/** Removes `--name value`, `--name=value` and `--no-name`, in either spelling of the name. */
export function takeOption(
  args: readonly string[],
  name: string,
  { isSwitch = false } = {},
): { value?: string; rest: string[] } {
  const rest: string[] = [];
  let value: string | undefined;
  for (let i = 0; i < args.length; i++) {
    const [arg = '', next = '-'] = args.slice(i);
    const [, negated, key = '', inline] = /^--?(no-)?([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    if (camelCase(key) !== camelCase(name)) rest.push(arg);
    else if (negated) value = 'false';
    else if (inline !== undefined) value = inline;
    else if (isSwitch ? /^(true|false)$/.test(next) : !next.startsWith('-')) value = args[++i];
    else value = 'true';
  }
  return { value, rest };
}
