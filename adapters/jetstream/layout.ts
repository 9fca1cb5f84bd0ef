// Where events are kept: which stream, and under which subject.
import { WaybillError } from "../../core/errors.ts";
import type { Binding } from "../../core/packet.ts";
import { isDead } from "../../core/pattern.ts";
import { checkedAddress, STORED } from "../_nats/subjects.ts";

type Kind = "events" | "dead";

/** A stream, as one route uses it. */
export interface Store {
  readonly stream: string;
  readonly kind: Kind;
  /** Absent for a stream that is somebody else's. */
  readonly own?: { readonly subjects: string; readonly retention: "interest" | "limits" };
  readonly address?: string;
  /** The subject for a topic or a pattern. */
  subjectOf(name: string, use: "send" | "listen"): string;
  topicOf(subject: string): string;
}

/** The stores of one namespace. One route always gets the same objects. */
export class Stores {
  readonly #usual: Record<Kind, Store>;
  readonly #bound = new WeakMap<Binding, Record<Kind, Store>>();

  constructor(namespace: string | undefined) {
    this.#usual = { events: ownStore("events", namespace), dead: ownStore("dead", namespace) };
  }

  /** Those of the topics that no route binds. */
  get usual(): Store[] {
    return Object.values(this.#usual);
  }

  /** The name of the stream. Unlike `of`, it checks nothing. */
  streamOf(name: string, binding: Binding | undefined): string {
    return binding?.stream === undefined ? this.of(name, binding).stream : String(binding.stream);
  }

  of(name: string, binding: Binding | undefined): Store {
    const kind = isDead(name) ? "dead" : "events";
    if (binding?.address === undefined && binding?.stream === undefined) return this.#usual[kind];
    let stores = this.#bound.get(binding);
    if (!stores) {
      stores = { events: boundStore("events", binding), dead: boundStore("dead", binding) };
      this.#bound.set(binding, stores);
    }
    return stores[kind];
  }
}

function ownStore(kind: Kind, namespace?: string, address?: string): Store {
  const words = namespace === undefined ? [kind] : [kind, namespace];
  const prefix = `${STORED}${words.join(":")}.`;
  // The prefix of the dead letters already says that they are.
  const implied = kind === "dead" && address === undefined ? "dead." : "";
  return {
    stream: `waybill-${words.join("-")}`,
    kind,
    own: { subjects: `${prefix}>`, retention: kind === "dead" ? "limits" : "interest" },
    address,
    subjectOf: (name, use) =>
      prefix + (address === undefined ? name.slice(implied.length) : checkedAddress(address, use)),
    topicOf: (subject) => implied + subject.slice(prefix.length),
  };
}

function boundStore(kind: Kind, { address, stream }: Binding): Store {
  if (stream === undefined) return ownStore(kind, undefined, address);
  if (typeof stream !== "string" || !/^[^\s.*>/\\]{1,255}$/.test(stream)) {
    throw new WaybillError("config", `${JSON.stringify(stream)} cannot be the name of a stream`);
  }
  return {
    stream,
    kind,
    address,
    subjectOf: (name, use) => address === undefined ? name : checkedAddress(address, use),
    topicOf: (subject) => subject,
  };
}
