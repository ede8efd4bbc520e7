let receipts = 0;

export function nextReceipt(): number {
  return ++receipts;
}

export class Till {
  #coins = 0;

  insertCoin(): number {
    return ++this.#coins;
  }
}
