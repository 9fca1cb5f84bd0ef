import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { HELLO, VERSION } from "./protocol.ts";

/** This process's place in the mesh, as each of its connections needs it. */
export interface Station {
  readonly settings: BrokerSettings;
  readonly host: Host;
}

export function helloOf({ settings: { instance, namespace } }: Station): string {
  return `${HELLO} ${VERSION} ${instance} ${namespace ?? ""}`;
}
