/** Trials reach a spec's hooks through `TestRunner`, which came in 4.1. False for no version. */
export function isTooOld(version: string): boolean {
  const [major = NaN, minor = NaN] = version.split('.').map((part) => parseInt(part));
  return major < 4 || (major === 4 && minor < 1);
}
