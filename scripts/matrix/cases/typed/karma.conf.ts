import type { Config } from 'karma';
import 'karma-flake';

export default (config: Config) => {
  config.set({ flake: { mode: { default: 'fail', console: 'off' }, retries: 2 } });
  // @ts-expect-error not a mode
  config.set({ flake: { mode: 'strict' } });
  // @ts-expect-error not an option
  config.set({ flake: { retry: 2 } });
};
