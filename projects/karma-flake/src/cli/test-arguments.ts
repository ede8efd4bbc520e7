/** Commander joins what follows `--` to the command's own arguments. Unset with no `--`. */
export function splitAtDashes(args: string[]): { own: string[]; testArgs: string[] | undefined } {
  const dashes = process.argv.indexOf('--');
  const testArgs = dashes < 0 ? undefined : process.argv.slice(dashes + 1);
  return { own: args.slice(0, args.length - (testArgs?.length ?? 0)), testArgs };
}
