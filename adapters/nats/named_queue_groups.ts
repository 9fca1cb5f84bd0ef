import type { Subscription } from "../../core/adapter.ts";
import type { Log } from "../../core/log.ts";
import { intersection } from "../../core/pattern.ts";

/** Warns when two of a bus's groups would share the messages that each expects in full. */
export class NamedQueueGroups {
  readonly #members = new Set<Subscription>();

  constructor(private readonly log: Log) {}

  /** Gives the function that leaves again. */
  join(subscription: Subscription): () => void {
    const { group, pattern, binding, broadcast } = subscription;
    if (broadcast || binding?.queueGroup === undefined) return () => {};
    const rival = [...this.#members].find((other) =>
      other.group !== group && other.binding?.queueGroup === binding.queueGroup &&
      intersection(other.pattern, pattern) !== undefined
    );
    if (rival) {
      this.log.warn("two groups share a queue group, so each gets only some of the messages", {
        queueGroup: binding.queueGroup,
        groups: [rival.group, group],
      });
    }
    this.#members.add(subscription);
    return () => void this.#members.delete(subscription);
  }
}
