import type { Outgoing } from "../../core/packet.ts";
import type { Destination } from "./layout.ts";

/** An event, from `publish` until it has its outcome. */
export interface Send {
  readonly event: Outgoing;
  readonly to: Destination;
  /** How often a queue has rejected it. */
  nacks: number;
  resolve(): void;
  reject(error: unknown): void;
}
