import type {
  Adapter,
  Capabilities,
  Consumer,
  Host,
  Receiver,
  Subscription,
} from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Outgoing } from "../../core/packet.ts";
import { placeOf } from "../_peers/place.ts";
import { claim } from "./claims.ts";
import { Hub, type Listener } from "./hub.ts";

export class MemoryAdapter implements Adapter {
  readonly capabilities: Capabilities = {
    durable: false,
    partitioned: true,
    countsDeliveries: false,
    detectsNoListener: true,
    arbitrates: true,
  };
  readonly #hub: Hub;
  readonly #host: Host;
  readonly #instance: string;
  readonly #listeners = new Set<Listener>();
  #joined = 0;

  constructor({ hosts, path, namespace, instance }: BrokerSettings, host: Host) {
    this.#hub = Hub.join(JSON.stringify([hosts, path, namespace]));
    this.#host = host;
    this.#instance = instance;
  }

  publish(event: Outgoing): Promise<void> {
    return new Promise((resolve) =>
      this.#hub.errands.add(() => {
        const outcome = event.withdrawn || this.#hub.publish(event);
        if (outcome === false) this.#host.unrouted(event.topic);
        if (typeof outcome === "boolean") resolve();
        else outcome.then(() => resolve());
      })
    );
  }

  call(call: Outgoing, slot: string): void {
    this.#hub.errands.add(() => {
      if (call.withdrawn || this.#hub.call(call, this.#host, slot)) return;
      this.#host.fail(slot, new WaybillError("no_listener", `Nobody listens to ${call.topic}`));
    });
  }

  consume(subscription: Subscription, receiver: Receiver): Promise<Consumer> {
    const pattern = placeOf(subscription.pattern, subscription.binding);
    const listener: Listener = {
      name: `${this.#instance}.${this.#joined++}`,
      subscription: { ...subscription, pattern },
      receiver,
      host: this.#host,
    };
    this.#listeners.add(listener);
    this.#hub.add(listener);
    // As an errand, so that it gets exactly what was sent before it left.
    const leave = (): Promise<void> => {
      this.#hub.errands.add(() => {
        this.#listeners.delete(listener);
        this.#hub.remove(listener);
      });
      return this.flush();
    };
    return Promise.resolve({ stop: leave, close: leave });
  }

  claim(name: string, claimant: string): Promise<boolean> {
    return Promise.resolve(claim(this.#hub, name, claimant));
  }

  flush(): Promise<void> {
    return this.#hub.errands.done();
  }

  async close(): Promise<void> {
    for (const listener of this.#listeners) this.#hub.remove(listener);
    await this.flush();
    this.#hub.leave();
  }
}
