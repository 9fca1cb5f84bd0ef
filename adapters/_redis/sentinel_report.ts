import { WaybillError } from "../../core/errors.ts";
import type { Address } from "./client_options.ts";
import { type Connection, fieldsOf } from "./connection.ts";

/** What one Sentinel knows of the primary. */
export interface SentinelReport {
  readonly primary: Address;
  /** It rises with each failover, so the highest is the newest. */
  readonly epoch: number;
  /** It is replacing this primary, which may lose whatever is written to it from now on. */
  readonly failingOver: boolean;
}

export async function askSentinel(sentinel: Connection, name: string): Promise<SentinelReport> {
  // Once a replica is promoted the first names it, while the second still describes the old primary.
  const [address, described] = await Promise.all([
    sentinel.send("sentinel", ["get-master-addr-by-name", name]),
    sentinel.send("sentinel", ["master", name]).catch((error: WaybillError) => {
      if (error.code === "unavailable") throw error;
    }),
  ]);
  if (!address) throw new WaybillError("config", `it watches no primary named "${name}"`);
  const [host, port] = (address as unknown[]).map(String);
  const primary = { host, port: Number(port) };
  // Other clients need only the address, so a user may be allowed no more.
  if (!described) return { primary, epoch: 0, failingOver: false };
  const fields = fieldsOf(described);
  return {
    primary,
    epoch: Number(fields["config-epoch"]),
    failingOver: fields.flags.includes("failover_in_progress") &&
      fields.ip === host && fields.port === port,
  };
}
