import type { AdapterDefinition } from "@waybill/waybill/adapter";

/** `postgres://user:password@host:port/database`: a durable queue in PostgreSQL's tables. */
export const postgres: AdapterDefinition = {
  async connect(settings, host) {
    const { connectPostgres } = await import("./adapter.ts");
    return await connectPostgres(settings, host);
  },
};

export default postgres;
