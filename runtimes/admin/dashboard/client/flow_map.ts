import type { FlowEdge, FlowGraph, FlowNode } from "./flow_graph.ts";
import { perSecond, shorten } from "./format.ts";
import { h, note, panel, type View } from "./view.ts";

/** The node under the pointer, whose paths stand out. */
export interface Focus {
  readonly id?: string;
  move(id?: string): void;
}

export function flowMap({ columns, edges }: FlowGraph, focus: Focus): View {
  if (edges.length === 0) return panel("flow", "Flow", "", note("Nothing sends or listens yet."));
  const [lefts, widths, pitch] = [[16, 510, 1084], [220, 300, 260], 36];
  const rows = Math.max(...columns.map((column) => column.length));
  const y = (node: FlowNode) => {
    const column = columns[node.column];
    return 26 + (column.indexOf(node) + 0.5) * rows * pitch / column.length;
  };
  const near = edges.filter(({ from, to }) => from.id === focus.id || to.id === focus.id);
  const lit = edges.filter((edge) =>
    near.length === 0 || near.includes(edge) ||
    near.some(({ from, to }) => to === edge.from || from === edge.to)
  );
  const busiest = Math.max(1, ...edges.map(({ rate }) => rate));

  const drawEdge = (edge: FlowEdge) => {
    const { from, to, call, rate } = edge;
    const [start, end] = [lefts[from.column] + widths[from.column], lefts[to.column]];
    const middle = (start + end) / 2;
    const d = `M${start},${y(from)}C${middle},${y(from)} ${middle},${y(to)} ${end},${y(to)}`;
    const tone = rate === 0 ? "plain" : call ? "violet" : "blue";
    return h(
      `g.edge.${tone}${lit.includes(edge) ? "" : ".faded"}`,
      {},
      h("title", {}, `${from.name} → ${to.name}`),
      h("path", { d, "stroke-width": (1.5 + 7 * rate / busiest).toFixed(1) }),
      rate > 0 && h("path.moving", { d }),
    );
  };
  const drawNode = (node: FlowNode) => {
    const { id, column, name, rate, failures } = node;
    const width = widths[column];
    const kind = ["sender.blue", "topic.plain", failures ? "group.amber" : "group.green"][column];
    const shown = lit.some(({ from, to }) => from === node || to === node);
    const failing = failures > 0 && h("tspan", {}, `${perSecond(failures)} fail\u2003`);
    return h(
      `g.node.${kind}${shown ? "" : ".faded"}`,
      {
        transform: `translate(${lefts[column]} ${y(node)})`,
        onpointerenter: () => focus.move(id),
        onpointerleave: () => focus.move(),
      },
      h("title", {}, name),
      h("rect", { y: -14, width, height: 28, rx: 7 }),
      h("text.name", { x: 11 }, shorten(name, (width - (failing ? 135 : 70)) / 7.3)),
      h("text.detail", { x: width - 11 }, failing, perSecond(rate)),
    );
  };
  const headings = ["Sender", "Topic", "Group"]
    .map((text, column) => h("text.heading", { x: lefts[column], y: 12 }, text));
  const map = h(
    "svg",
    { viewBox: `0 0 1360 ${rows * pitch + 38}` },
    headings,
    edges.map(drawEdge),
    columns.flat().map(drawNode),
  );
  const key = [h("span.badge.blue", {}, "events"), h("span.badge.violet", {}, "calls")];
  return panel("flow", "Flow", key, h("div.scroll", {}, map));
}
