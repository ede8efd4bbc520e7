import { basename } from 'node:path';

/** The command that started this process, as a user would type it. */
export function testCommand([, script = '', ...args]: readonly string[]): string[] {
  const tool = basename(script).replace(/\.[cm]?js$/, '');
  // Other launchers, such as Nx's workers, have arguments that nobody could type.
  return tool === 'ng' || tool === 'karma' ? [tool, ...args] : ['ng', 'test'];
}
