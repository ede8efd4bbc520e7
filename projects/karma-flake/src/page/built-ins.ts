// The build turns each `Array.isArray` and the like in the page's script into a call of these copies.
// They are taken before any spec loads, so a spec's spy on a built-in never sees the plugin's calls.
const { defineProperties, fromEntries, getOwnPropertyDescriptors } = Object;

export const builtIns: Record<string, unknown> = fromEntries(
  (['Array', 'ArrayBuffer', 'JSON', 'Math', 'Number', 'Object', 'Reflect'] as const).map((name) => [
    name,
    defineProperties({}, getOwnPropertyDescriptors(globalThis[name]) as PropertyDescriptorMap),
  ]),
);
