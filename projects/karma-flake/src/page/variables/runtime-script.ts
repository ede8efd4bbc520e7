// The first script of one of Karma's pages whose scripts are instrumented.
import { installRuntime } from './runtime';

installRuntime();
