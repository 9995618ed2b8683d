import { type GraphQLResolveInfo, Kind, type SelectionSetNode } from 'graphql';

/** An item of a list is held whole, however few of its fields are selected. */
const CELLS_PER_OBJECT = 10;

/**
 * What one item of the list being resolved takes from the budget: itself, and each object or list that is
 * selected below it. Paying for those beforehand stops a wide selection before it has fanned out.
 */
export function cellsPerItem({ fieldNodes, fragments }: GraphQLResolveInfo): number {
  const branches = new Set<string>();
  const collect = (set: SelectionSetNode | undefined): void => {
    for (const node of set?.selections ?? []) {
      if (node.kind === Kind.FRAGMENT_SPREAD) collect(fragments[node.name.value].selectionSet);
      else if (node.kind === Kind.INLINE_FRAGMENT) collect(node.selectionSet);
      else if (node.selectionSet) branches.add((node.alias ?? node.name).value);
    }
  };
  for (const { selectionSet } of fieldNodes) collect(selectionSet);
  return CELLS_PER_OBJECT * (1 + branches.size);
}
