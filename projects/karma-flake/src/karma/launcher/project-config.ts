import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, extname, join, resolve } from 'node:path';
import { FlakeError } from '../../model/flake-error';
import type { RunnerSetup } from '../../model/hunt';
import type { FlakeOptions } from '../../model/options';
import { quoted } from '../../model/quote';

export interface CustomLauncher {
  base: string;
  flags?: string[];
  chromeDataDir?: string;
}

/** The part of Karma's config object that a hunt uses. */
export interface ConfigBuilder {
  set(options: object): void;
  LOG_WARN: string;
  basePath: string;
  exclude: string[];
  browsers: string[];
  reporters: string[];
  frameworks: string[];
  plugins: unknown[];
  beforeMiddleware?: string[];
  customLaunchers?: Record<string, CustomLauncher>;
  flake?: FlakeOptions;
  /** Set by Angular's webpack builder. */
  buildWebpack?: unknown;
}

type Configure = (config: ConfigBuilder) => unknown;

/** Applies the project's config as Karma would, or else what Angular's builders use without one. */
export async function loadProjectConfig(config: ConfigBuilder, setup: RunnerSetup): Promise<void> {
  const load = createRequire(join(setup.workspace, 'package.json'));
  const file = setup.config;
  if (file === undefined) return applyBuilderDefaults(config, load);
  if (!existsSync(file))
    throw new FlakeError(
      `The Karma config ${file} does not exist. Correct its path in the test target or on the command line.`,
    );

  const isTypeScript = extname(file) === '.ts';
  const tsNode = isTypeScript ? tsNodeOfKarma(load) : undefined;
  try {
    tsNode?.register();
    const loaded = load(file) as Configure | { default: Configure };
    await (typeof loaded === 'function' ? loaded : loaded.default)(config);
  } catch (error) {
    const needsCompiler = isTypeScript && !tsNode && error instanceof SyntaxError;
    throw new FlakeError(
      `The Karma config ${file} could not be loaded:${quoted(String(error))}` +
        (needsCompiler ? '\nTo read TypeScript, Karma needs ts-node, or Node 22.18 or later.' : ''),
    );
  }
  // Karma does both for the file that it was given, which is now the wrapper.
  config.basePath = resolve(dirname(file), config.basePath);
  config.exclude = [...config.exclude, file];
}

/** Karma uses ts-node if it finds it. Otherwise it leaves the file to Node and its loaders. */
function tsNodeOfKarma(load: NodeJS.Require): { register(): void } | undefined {
  try {
    return createRequire(load.resolve('karma'))('ts-node') as { register(): void };
  } catch {
    return undefined;
  }
}

function applyBuilderDefaults(config: ConfigBuilder, load: NodeJS.Require): void {
  const webpack = config.buildWebpack ? ['@angular-devkit/build-angular'] : [];
  const plugins = ['karma-jasmine', 'karma-chrome-launcher'].concat(
    webpack.map((name) => `${name}/plugins/karma`),
  );
  config.set({
    basePath: resolve(config.basePath),
    frameworks: ['jasmine', ...webpack],
    plugins: plugins.map((name): unknown => load(name)),
    customLaunchers: {
      ChromeHeadlessNoSandbox: { base: 'ChromeHeadless', flags: ['--no-sandbox'] },
    },
  });
}
