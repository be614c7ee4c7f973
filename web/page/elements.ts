// Finding the elements of index.html.

/** The one that the selector finds, which must be of this kind. */
export function find<E extends Element>(
  kind: new () => E,
  selector: string,
  within: ParentNode = document,
): E {
  const element = within.querySelector(selector);
  if (element instanceof kind) return element;
  throw new Error(`the page lacks ${selector}`);
}
