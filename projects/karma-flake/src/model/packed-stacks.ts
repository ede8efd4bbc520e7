/** A stack's lines: each as text the first time, and then as its number. So too a whole stack. */
export type PackedStack = (string | number)[];

/** Something with a stack, as it travels from the page. */
export type Packed<T> = Omit<T, 'stack'> & { stack?: PackedStack };

/** A line keeps the whole text of its stack alive, so both ends start over past this many texts. */
const MAX_TEXTS = 1000;

/** Stacks repeat most of their lines. As text, those of a large suite are megabytes to send. */
export class StackPacker {
  private readonly numbers = new Map<string, number>();

  pack(stack: string): PackedStack {
    if (this.numbers.size > MAX_TEXTS) this.numbers.clear();
    const known = this.numbers.get(stack);
    if (known !== undefined) return [known];
    const packed = stack.split('\n').map((line) => this.numbers.get(line) ?? this.learn(line));
    if (packed.length > 1) this.learn(stack);
    return packed;
  }

  private learn(text: string): string {
    this.numbers.set(text, this.numbers.size);
    return text;
  }
}

/** Must be given all that one packer made, in the same order. */
export class StackUnpacker {
  private texts: string[] = [];

  unpack<T extends { stack?: PackedStack }>(packed: T): Omit<T, 'stack'> & { stack?: string } {
    return { ...packed, stack: packed.stack && this.textOf(packed.stack) };
  }

  private textOf(stack: PackedStack): string {
    if (this.texts.length > MAX_TEXTS) this.texts = [];
    const parts = stack.map((each) =>
      typeof each === 'number' ? this.texts[each] : this.learn(each),
    );
    return parts.length > 1 ? this.learn(parts.join('\n')) : (parts[0] ?? '');
  }

  private learn(text: string): string {
    this.texts.push(text);
    return text;
  }
}
