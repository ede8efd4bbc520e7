// Generated suites whose order-dependent specs are known, and are hidden by specs that clean up.
import { seededRandom } from '../unit/hunt/simulation';

export const KINDS = [
  'clean',
  'victim',
  'two culprits',
  'brittle',
  'victim in another file',
] as const;

interface Slot {
  declare: string;
  set: string;
  clear: string;
  isSet: string;
}

/** `name` is unique in the suite. The last two are declared outside the spec file. */
const STATES: ((name: string) => Slot)[] = [
  (name) => ({
    declare: `const ${name} = { user: { on: false } };`,
    set: `${name}.user.on = true;`,
    clear: `${name}.user.on = false;`,
    isSet: `${name}.user.on`,
  }),
  (name) => ({
    declare: `let ${name} = 0;`,
    set: `${name} = 1;`,
    clear: `${name} = 0;`,
    isSet: `${name} === 1`,
  }),
  (name) => ({
    declare: `const ${name} = [];`,
    set: `${name}.push(1);`,
    clear: `${name}.length = 0;`,
    isSet: `${name}.length > 0`,
  }),
  (name) => ({
    declare: `const ${name} = jasmine.createSpy();`,
    set: `${name}();`,
    clear: `${name}.calls.reset();`,
    isSet: `${name}.calls.any()`,
  }),
  (name) => ({
    declare: '',
    set: `localStorage.setItem('${name}', '1');`,
    clear: `localStorage.removeItem('${name}');`,
    isSet: `localStorage.getItem('${name}') !== null`,
  }),
  (name) => ({
    declare: '',
    set: `window.${name} = 1;`,
    clear: `delete window.${name};`,
    isSet: `window.${name} === 1`,
  }),
  (name) => ({
    declare: '',
    set: `document.body.classList.add('${name}');`,
    clear: `document.body.classList.remove('${name}');`,
    isSet: `document.body.classList.contains('${name}')`,
  }),
  (name) => ({
    declare: '',
    set: `setFlag('${name}', true);`,
    clear: `setFlag('${name}', false);`,
    isSet: `hasFlag('${name}')`,
  }),
];

const APP = `const { setFlag, hasFlag } = (() => {
  const flags = new Set();
  return {
    setFlag: (name, on) => (on ? flags.add(name) : flags.delete(name)),
    hasFlag: (name) => flags.has(name),
  };
})();
`;

/**
 * Each file has ten specs, and is green in the declared order. `dependent` has the full names of the
 * specs that some order fails. With `isLocal`, no state is shared between files.
 */
export function hiddenVictims(files: number, seed: number, isLocal = false) {
  const random = seededRandom(seed);
  const texts: Record<string, string> = { '0-app.js': APP };
  const dependent: string[] = [];
  for (let number = 0; number < files; number++) {
    const kind = KINDS[number % (isLocal ? KINDS.length - 1 : KINDS.length)];
    const isFar = kind === 'victim in another file';
    const states = isLocal ? STATES.slice(0, 4) : STATES.slice(isFar ? 4 : 0);
    const [a, b] = ['a', 'b'].map((letter) =>
      states[Math.floor(random() * states.length)](`${letter}${number}`),
    );
    const cleaners = Array(3 + Math.floor(random() * 4)).fill(`${a.clear} ${b.clear}`);
    const [before, odd, after] = {
      clean: [[`${a.set} ${a.clear}`, b.set], `expect(${a.isSet}).toBeFalse();`, []],
      victim: [[a.set, ...cleaners], `expect(${a.isSet}).toBeFalse();`, []],
      'two culprits': [
        [a.set, b.set, ...cleaners],
        `expect(${a.isSet} && ${b.isSet}).toBeFalse();`,
        [],
      ],
      brittle: [Array(9).fill(a.set), `expect(${a.isSet}).toBeTrue();`, []],
      'victim in another file': [
        [a.set, ...cleaners],
        `expect(${a.isSet}).toBeFalse();`,
        cleaners.slice(0, 1),
      ],
    }[kind] as [string[], string, string[]];
    const write = (name: string, bodies: string[]) => {
      const specs = bodies.map(
        (body, at) => `  it('${body === odd ? 'odd' : at}', () => { ${body} expect(1).toBe(1); });`,
      );
      texts[`${name}.spec.js`] =
        `describe('${name}', () => {\n  ${a.declare}\n  ${b.declare}\n${specs.join('\n')}\n});\n`;
    };
    const name = `file${number}`;
    const padding = Array(10 - before.length - 1 - after.length).fill('');
    write(name, [...before, ...(isFar ? [] : [odd]), ...padding]);
    if (isFar) write(`${name}far`, [...after, odd]);
    if (kind !== 'clean') dependent.push(`${name}${isFar ? 'far' : ''} odd`);
  }
  return { texts, dependent };
}
