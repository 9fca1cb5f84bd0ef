import type { ListenerState, State } from "../../state.ts";
import { type Interval, rate, total } from "./interval.ts";

/** A sender (column 0), a topic (1) or a group (2). */
export interface FlowNode {
  readonly id: string;
  readonly column: number;
  readonly name: string;
  rate: number;
  failures: number;
}

export interface FlowEdge {
  readonly from: FlowNode;
  readonly to: FlowNode;
  readonly call: boolean;
  rate: number;
}

export interface FlowGraph {
  readonly columns: FlowNode[][];
  readonly edges: FlowEdge[];
}

export function sameListener(
  one: Pick<ListenerState, "service" | "pattern" | "group">,
  other: typeof one,
): boolean {
  return one.service === other.service && one.pattern === other.pattern &&
    one.group === other.group;
}

export function flowGraph(interval: Interval): FlowGraph {
  const nodes = new Map<string, FlowNode>();
  const edges = new Map<string, FlowEdge>();
  const node = (column: number, name: string) => {
    const id = `${column} ${name}`;
    if (!nodes.has(id)) nodes.set(id, { id, column, name, rate: 0, failures: 0 });
    return nodes.get(id)!;
  };
  const join = (from: FlowNode, to: FlowNode, call: boolean, rate: number) => {
    const id = `${from.id}\n${to.id}`;
    if (!edges.has(id)) edges.set(id, { from, to, call, rate: 0 });
    edges.get(id)!.rate += rate;
  };

  const { sends, listeners } = interval.to;
  for (const { service, topic, kind, broker, to } of sends) {
    const sent = (state: State) =>
      state.sends.find((is) =>
        is.topic === topic && is.service === service && is.kind === kind && is.broker === broker
      )?.sent ?? 0;
    const flow = rate(interval, sent) ?? 0;
    const [sender, middle] = [node(0, service || "(bus)"), node(1, topic)];
    sender.rate += flow;
    middle.rate += flow;
    join(sender, middle, kind === "call", flow);
    for (const { group } of to) join(middle, node(2, group), kind === "call", flow);
  }
  for (const listener of listeners) {
    const rateOf = (name: "handled" | "failed") =>
      rate(
        interval,
        (state) => state.listeners.find((is) => sameListener(is, listener))?.[name] ?? 0,
      );
    const group = node(2, listener.group);
    const handled = rateOf("handled") ?? 0;
    group.rate += handled;
    group.failures += rateOf("failed") ?? 0;
    if (sends.some(({ to }) => to.some((is) => sameListener(is, listener)))) continue;
    // Its senders are in other programs, so its pattern stands in for the topic.
    const pattern = node(1, listener.pattern);
    pattern.rate = Math.max(pattern.rate, handled);
    join(pattern, group, false, handled);
  }
  return arrange([...nodes.values()], [...edges.values()]);
}

/** Puts each node level with those that feed it, so that few lines cross. */
export function arrange(nodes: FlowNode[], edges: FlowEdge[]): FlowGraph {
  const columns: FlowNode[][] = [];
  for (const column of [0, 1, 2]) {
    const level = (node: FlowNode) => {
      const feeds = edges.filter(({ to }) => to === node);
      const places = total(feeds, ({ from }) => columns[column - 1].indexOf(from));
      return feeds.length > 0 ? places / feeds.length : nodes.length;
    };
    const ranked = nodes.filter((node) => node.column === column)
      .map((node) => ({ node, level: level(node) }))
      .sort((a, b) => a.level - b.level || a.node.name.localeCompare(b.node.name));
    columns.push(ranked.map(({ node }) => node));
  }
  return { columns, edges };
}
