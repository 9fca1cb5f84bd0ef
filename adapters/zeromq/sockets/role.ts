import type { Adapter } from "../../../core/adapter.ts";
import type { Connection, Handler } from "../zmtp/connection.ts";

/** What one type of plain socket does. The methods that it lacks are refused. */
export interface Role extends Partial<Pick<Adapter, "publish" | "call" | "consume">> {
  /** A connection has finished its handshake. */
  attach(connection: Connection): Handler;
  /** Fails whatever still waits to be sent. */
  abandon?(error: Error): void;
}
