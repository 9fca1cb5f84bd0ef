import { type Connection, fieldsOf } from "./connection.ts";

export type Role = "primary" | "replica" | "sentinel";

/** It never exists. */
const PROBE_KEY = "waybill:inbox:";

/**
 * Asks with HELLO, which no ACL forbids, unlike ROLE and INFO. A proxy that does not know the
 * command counts as a primary, and so does a replica that takes writes. Never rejects.
 */
export async function roleOf(connection: Connection): Promise<Role> {
  const { mode, role } = await connection.send("hello", []).then(fieldsOf)
    .catch((): Record<string, string> => ({}));
  if (mode === "sentinel") return "sentinel";
  if (role !== "replica") return "primary";
  return await connection.accepts("del", [PROBE_KEY]) ? "primary" : "replica";
}
