/** Every kind of finding. The names appear in options, reports and baselines. */
export const KINDS = [
  'mutation',
  'spy',
  'module',
  'selector',
  'timer',
  'request',
  'animation',
  'observer',
  'promise',
  'clock',
  'listener',
  'dom',
  'storage',
  'location',
  'global',
  'console',
  'late-error',
  'late-expect',
  'reload',
] as const;

export type Kind = (typeof KINDS)[number];

/** These cost too much for a light run, which looks for them only if `mode` names them. */
export const DEEP_KINDS: readonly Kind[] = ['module', 'global'];

/** Kinds that only a trial sees. They are reported when proven, and no option names them. */
export const PROVEN_KINDS = ['variable', 'browser', 'setting', 'database', 'test-bed'] as const;

export type ProvenKind = (typeof PROVEN_KINDS)[number];

/** Weakest first. */
export const EVIDENCE = ['left', 'reached', 'proven'] as const;

export type Evidence = (typeof EVIDENCE)[number];

export const MODES = ['warn', 'fail', 'off'] as const;

export type Mode = (typeof MODES)[number];
