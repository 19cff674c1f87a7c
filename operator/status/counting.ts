// Counting and searching over gateways' reports.

export const sum = <Item>(items: Item[], of: (item: Item) => number) =>
  items.reduce((total, item) => total + of(item), 0);
export const howMany = <Item>(items: Item[], test: (item: Item) => unknown) => items.filter(test).length;

export function firstOf<Item, Fault>(items: Item[], fault: (item: Item) => Fault | undefined): Fault | undefined {
  for (const item of items) {
    const found = fault(item);
    if (found) return found;
  }
  return undefined;
}
