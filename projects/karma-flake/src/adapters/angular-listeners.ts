const UNWRAP = '__ngUnwrap__';

/**
 * The handler that `Renderer2.listen` was given, if `text` is that of its wrapper. Called with this
 * token, the wrapper returns the handler and does nothing else; Angular's debug tools do the same.
 */
export function unwrapListener(listener: unknown, text: string): unknown {
  const isWrapper = text.includes(UNWRAP) && /return eventHandler;/.test(text);
  return isWrapper ? (listener as (token: string) => unknown)(UNWRAP) : undefined;
}
