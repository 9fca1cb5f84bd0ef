export type Attributes = Record<string, string | number | boolean | undefined | EventHandler>;

type EventHandler = (event: never) => unknown;

/** An element to draw. A string among its children is always text, never markup. */
export interface View {
  readonly tag: string;
  readonly attributes: Attributes;
  readonly children: (View | string)[];
}

export type Child = View | string | false | undefined | Child[];

/** `name` is a tag with its classes, as in `td.number`. */
export function h(name: string, attributes: Attributes, ...children: Child[]): View {
  const [tag, ...classes] = name.split(".");
  const flat = (child: Child): (View | string)[] =>
    Array.isArray(child) ? child.flatMap(flat) : child ? [child] : [];
  return {
    tag,
    attributes: { class: classes.join(" ") || undefined, ...attributes },
    children: flat(children),
  };
}

export function panel(id: string, title: string, aside: Child, ...content: Child[]): View {
  const head = h("header", {}, h("h2", {}, title), h("div.aside", {}, aside));
  return h("section.panel", { id, "aria-label": title }, head, content);
}

/** A heading that starts with # is that of a column of numbers. */
export function table(headings: string[], rows: Child[][]): View {
  const kind = (column: number) => headings[column].startsWith("#") ? ".number" : "";
  const head = headings.map((text, column) => h(`th${kind(column)}`, {}, text.replace("#", "")));
  const body = rows.map((row) => h("tr", {}, row.map((is, at) => h(`td${kind(at)}`, {}, is))));
  const whole = h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body));
  return h("div.scroll", {}, whole);
}

export function badge(tone: "good" | "warn" | "bad" | "plain", text: string): View {
  return h(`span.badge.${tone}`, {}, text);
}

export function note(...content: Child[]): View {
  return h("p.note", {}, content);
}

export function code(text: string): View {
  return h("code", {}, text);
}
