/** A stack's lines: each as text the first time, and from then on as its number. */
export type PackedStack = (string | number)[];

/** A line keeps the whole text of its stack alive, so both ends start over past this many. */
const MAX_LINES = 1000;

/** Stacks repeat most of their lines. As text, those of a large suite are megabytes to send. */
export class StackPacker {
  private readonly numbers = new Map<string, number>();

  pack(lines: readonly string[]): PackedStack {
    if (this.numbers.size > MAX_LINES) this.numbers.clear();
    return lines.map((line) => {
      const number = this.numbers.get(line);
      if (number === undefined) this.numbers.set(line, this.numbers.size);
      return number ?? line;
    });
  }
}

/** Must be given all that one packer made, in the same order. */
export class StackUnpacker {
  private lines: string[] = [];

  unpack(stack: PackedStack): string {
    if (this.lines.length > MAX_LINES) this.lines = [];
    return stack
      .map((line) => {
        if (typeof line === 'number') return this.lines[line];
        this.lines.push(line);
        return line;
      })
      .join('\n');
  }
}
