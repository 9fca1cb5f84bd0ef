import type { Admin } from "../admin/admin.ts";
import { adminUrl } from "../admin/settings.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Runtime } from "./runtime.ts";

/** The same runtime, with its admin port open from before it connects until after it has drained. */
export function administered(runtime: Runtime, admin?: Admin): Runtime {
  if (!admin) return runtime;
  const stopping = () => admin.phase === "stopping";
  return {
    plan: runtime.plan,
    kill: () => runtime.kill(),

    async start() {
      admin.phase ??= "starting";
      await admin.listen();
      if (stopping()) throw new WaybillError("closed", "The run was stopped as it started");
      const { bus, overview } = await runtime.start();
      if (!stopping()) admin.phase = undefined;
      const line = {
        title: "Admin",
        rows: [[adminUrl(admin.settings), "/health /ready /live /metrics"]],
      };
      return { bus, overview: { ...overview, companions: [...overview.companions, line] } };
    },

    async stop() {
      admin.phase = "stopping";
      await runtime.stop();
      await admin.close();
    },
  };
}
