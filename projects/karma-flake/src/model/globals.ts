/** The objects on `window` whose own properties are watched. */
export const GLOBAL_OBJECTS = [
  'window',
  'navigator',
  'document',
  'console',
  'Math',
  'JSON',
  'Date',
  'URL',
] as const;

/** The classes on `window` whose prototypes are watched. */
export const GLOBAL_CLASSES = [
  'Object',
  'Function',
  'Array',
  'String',
  'Number',
  'Date',
  'RegExp',
  'Promise',
  'Map',
  'Set',
  'Storage',
  'EventTarget',
  'Node',
  'Element',
  'HTMLElement',
  'HTMLCanvasElement',
  'Navigator',
] as const;
