// Outlives `karma-flake fix`, and takes its unchecked edits back if it is killed.
import { takeBackEditsOf } from './journal';

const [root = '', pid] = process.argv.slice(2);

process.stdin.on('close', () => takeBackEditsOf(Number(pid), root)).resume();
