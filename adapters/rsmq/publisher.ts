import { randomBytes } from "node:crypto";
import { nextTick } from "node:process";
import type { Host } from "../../core/adapter.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Outgoing } from "../../core/packet.ts";
import { isDead } from "../../core/pattern.ts";
import { Queue } from "../../core/queue.ts";
import type { Argument } from "../_redis/command.ts";
import { refusalOf } from "../_redis/failure.ts";
import { isUnavailable } from "../_shared/back_off.ts";
import { writeHead } from "./head.ts";
import { addressOf, type Layout } from "./layout.ts";
import type { Replication } from "./replication.ts";
import { MOST_SENT, SEND } from "./send_script.ts";

const BATCH_BYTES = 2 * 1024 * 1024;
/** The lowest `proto-max-bulk-len`. Redis refuses the whole batch of a body that is over its own. */
const LARGEST_IN_COMPANY = 1024 * 1024;

interface Send {
  readonly event: Outgoing;
  readonly address: string | undefined;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

/** Stores events in batches, one at a time, so that none overtakes a batch that Redis refused. */
export class Publisher {
  readonly #waiting = new Queue<Send>();
  #busy = false;

  constructor(
    private readonly replication: Replication,
    private readonly layout: Layout,
    private readonly host: Host,
    private readonly options: { readonly evenWhenFull: boolean },
  ) {}

  publish(event: Outgoing): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ event, address: addressOf(event.binding), resolve, reject });
      if (this.#busy) return;
      this.#busy = true;
      nextTick(this.#drain);
    });
  }

  readonly #drain = async (): Promise<void> => {
    for (let batch; (batch = this.#nextBatch()).length > 0;) {
      try {
        await this.#store(batch);
      } catch (error) {
        for (const { reject } of batch) reject(error);
        while (isUnavailable(error) && this.#waiting.size > 0) this.#waiting.shift()!.reject(error);
      }
    }
    this.#busy = false;
  };

  #nextBatch(): Send[] {
    const batch: Send[] = [];
    let bytes = 0;
    while (this.#waiting.size > 0 && batch.length < MOST_SENT && bytes < BATCH_BYTES) {
      const alone = this.#waiting.peek()!.event.payload.length > LARGEST_IN_COMPANY;
      if (alone && batch.length > 0) break;
      const send = this.#waiting.shift()!;
      if (send.event.withdrawn) send.resolve();
      else {
        batch.push(send);
        bytes += alone ? BATCH_BYTES : send.event.payload.length;
      }
    }
    return batch;
  }

  async #store(batch: Send[]): Promise<void> {
    const { layout } = this;
    const unique = randomBytes(8).toString("hex");
    const args: Argument[] = [layout.prefix, layout.index, unique, +this.options.evenWhenFull];
    for (const { event, address } of batch) {
      const { topic, payload } = event;
      const kept = isDead(topic) ? layout.deadQueue(topic) : "";
      args.push(address === undefined ? topic : `@${address}`, kept, writeHead(event), payload);
    }
    for (const [position, note, detail] of await SEND.run(this.replication, args)) {
      const { event, reject } = batch[position];
      const kind = note.toString();
      if (kind === "unrouted") this.host.unrouted(event.topic);
      else if (kind === "refused") reject(refusalOf(detail.toString()));
      else reject(new WaybillError("too_large", detail.toString()));
    }
    for (const { resolve } of batch) resolve();
  }
}
