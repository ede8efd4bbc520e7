export interface Order {
  lines: { product: string; quantity: number }[];
}

export class Basket {
  constructor(private readonly order: Order) {}

  get itemCount(): number {
    return this.order.lines.reduce((sum, line) => sum + line.quantity, 0);
  }

  double(): void {
    for (const line of this.order.lines) line.quantity *= 2;
  }
}
