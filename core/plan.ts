// A config with nothing left to look up or check: what a runtime gives the core to open a bus.
import type { AdapterDefinition, BrokerSettings } from "./adapter_definition.ts";
import type { Codec } from "./codec.ts";
import type { Attach } from "./companion.ts";
import type { Limits } from "./limits.ts";
import type { ListenerTuning } from "./listen_options.ts";
import type { Log, LogSink } from "./log.ts";
import type { Observer } from "./observer.ts";
import type { Binding } from "./packet.ts";
import type { ReadSettings, Resource } from "./resource.ts";
import type { Routes } from "./routes.ts";
import type { Tracer } from "./tracer.ts";

export interface Plan {
  /** Unique to this bus: letters and digits. */
  readonly instance: string;
  /** A topic that no route matches goes to the one named `default`, if there is one. */
  readonly brokers: readonly BrokerPlan[];
  /** The first match wins. */
  readonly routes: readonly RoutePlan[];
  /** Overrides of what the code says, by `service/pattern`. */
  readonly listeners: Readonly<Record<string, ListenerTuning>>;
  /** Every codec that a content type may ask for, beside JSON, text and bytes. */
  readonly codecs: readonly Codec[];
  readonly limits: Limits;
  /** How long stopping may take, in milliseconds. */
  readonly grace: number;
  readonly log: LogSink;
  readonly settings: ReadSettings;
  /** Each value is opened in the place of its key. */
  readonly standIns?: ReadonlyMap<Resource<unknown>, Resource<unknown>>;
  /** What the runtime runs beside the listeners, in the order of starting. */
  readonly companions?: readonly Attach[];
  readonly crew?: Crew;
  readonly observer?: Observer;
  readonly tracer?: (routes: Routes) => Tracer;
  /** Reads what `reconfigure` was given. Rejects at a mistake, and connects to nothing. */
  readonly reload?: (config: unknown) => Promise<Reload>;
}

/** What a running bus takes from a new config. */
export interface Reload extends Pick<Plan, "brokers" | "routes"> {
  /** The other keys that have changed. */
  readonly ignored: readonly string[];
  readonly partners?: Partners;
}

/** The other buses of one run, which all switch or all stay. */
export interface Partners {
  /** This bus's new sources receive. Resolves once everyone's do, and rejects if any cannot. */
  listening(): Promise<void>;
  /** This bus sends by the new routes. Resolves once everyone does. */
  switched(): Promise<void>;
  /** Follows a failure too. Resolves once the others have let go of what they no longer need. */
  finish?(): Promise<void>;
}

/** The other workers of one run, to whose listeners this bus's own may send. */
export interface Crew {
  /** This bus has joined its groups. Resolves once every worker has. */
  listening(): Promise<void>;
  /** This bus is closing. True if it must first finish what it has been sent, and ask again. */
  resting(): Promise<boolean>;
}

export interface BrokerPlan {
  readonly definition: AdapterDefinition;
  readonly settings: BrokerSettings;
  /** Passwords and tokens, which are removed from whatever the adapter reports. */
  readonly secrets: readonly string[];
  /** The settings that came from files, as the files now have them. It never throws. */
  readonly rereadFiles?: (log: Log) => Pick<BrokerSettings, "tls" | "options">;
}

export interface RoutePlan {
  readonly pattern: string;
  readonly broker: string;
  readonly alsoListen: readonly string[];
  readonly codec?: Codec;
  /** For answers and streamed items, in place of `codec`. */
  readonly replyCodec?: Codec;
  /** Applies on `broker` alone. */
  readonly binding?: Binding;
}
