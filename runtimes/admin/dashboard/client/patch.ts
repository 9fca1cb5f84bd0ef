import type { View } from "./view.ts";

/**
 * All that the page uses of the DOM, and none of it parses markup. TypeScript's own DOM library
 * would change the global types of every program that imports Waybill.
 */
export interface PageNode {
  readonly childNodes: ArrayLike<PageNode>;
  readonly namespaceURI: string;
  nodeValue: string;
  /** What this node was last drawn from. */
  drawn?: View | string;
  append(node: PageNode): void;
  replaceWith(node: PageNode): void;
  remove(): void;
  setAttribute(name: string, value: string): void;
  removeAttribute(name: string): void;
}

declare const document: {
  createElementNS(namespace: string, tag: string): PageNode;
  createTextNode(text: string): PageNode;
};

/** Changes only what differs, so that focus, selection and scrolling survive each refresh. */
export function patch(parent: PageNode, views: (View | string)[]): void {
  const identity = (view?: View | string) =>
    typeof view === "object" ? `${view.tag} ${view.attributes["data-key"]}` : typeof view;
  views.forEach((view, index) => {
    let node = parent.childNodes[index];
    if (!node) parent.append(node = createNode(parent, view));
    else if (identity(node.drawn) !== identity(view)) {
      node.replaceWith(node = createNode(parent, view));
    }
    if (typeof view !== "string") {
      patchAttributes(node, view);
      patch(node, view.children);
    } else if (node.drawn !== view) node.nodeValue = view;
    node.drawn = view;
  });
  while (parent.childNodes.length > views.length) parent.childNodes[views.length].remove();
}

export function createNode(parent: PageNode, view: View | string): PageNode {
  if (typeof view === "string") return document.createTextNode(view);
  const namespace = view.tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI;
  return document.createElementNS(namespace, view.tag);
}

export function patchAttributes(node: PageNode, { attributes }: View): void {
  const before = typeof node.drawn === "object" ? node.drawn.attributes : {};
  for (const name of Object.keys({ ...before, ...attributes })) {
    const value = attributes[name];
    if (value === before[name]) continue;
    if (name.startsWith("on")) Object.assign(node, { [name]: value });
    else if (value === undefined || value === false) node.removeAttribute(name);
    else node.setAttribute(name, String(value));
  }
}
