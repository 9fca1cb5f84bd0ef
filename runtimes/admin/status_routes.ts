// The routes that orchestrators, Prometheus and the dashboard read.
import type { Admin } from "./admin.ts";
import { refusalOf } from "./guard.ts";
import { scrape } from "./prometheus.ts";
import { workersOf } from "./read_state.ts";
import type { AdminRoute } from "./route.ts";

export function statusRoutes(admin: Admin): AdminRoute[] {
  const { ledger, settings } = admin;
  const get = (path: string, handle: AdminRoute["handle"]): AdminRoute => ({
    method: "GET",
    path,
    sensitive: false,
    handle,
  });
  return [
    get("/live", () => Response.json({ status: "ok" })),
    get("/ready", () => {
      const { status } = admin, ready = status === "running";
      return Response.json({ ready, status }, { status: ready ? 200 : 503 });
    }),
    get("/health", async () => {
      const health = await admin.health();
      return Response.json(health, { status: health.status === "ok" ? 200 : 503 });
    }),
    get("/metrics", async () => {
      await ledger.refresh();
      return await scrape(ledger.figures(), workersOf(ledger), settings.labels);
    }),
    get("/api/state", async ({ headers }) => {
      const state = await admin.state();
      // An error in the log may quote a body.
      return Response.json(refusalOf(headers, true, settings) ? { ...state, logs: [] } : state);
    }),
  ];
}
