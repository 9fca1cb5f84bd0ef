import { openBus } from "../../core/bus.ts";
import { logTo } from "../../core/log.ts";
import { loadPlan } from "../config/plan.ts";
import { banner } from "./banner.ts";
import { type Command, usageMistake } from "./command.ts";
import { loadServices } from "./services.ts";
import { watchForStop } from "./stop_signal.ts";

export const run: Command = {
  summary: "Serve the modules' default exports.",
  operands: "MODULE…",
  flags: {
    config: {
      value: "FILE",
      description: "The config. Default: ./waybill.yaml if there is one, else memory.",
    },
    broker: { value: "URL", description: "Replaces the default broker. Also WAYBILL_BROKER." },
    env: {
      value: "NAME",
      description: "Lays waybill.NAME.yaml over waybill.yaml. Also WAYBILL_ENV.",
    },
  },

  async run(modules, { config, broker, env }) {
    if (modules.length === 0) throw usageMistake("name a module, as in: waybill run billing.ts");
    const plan = await loadPlan(config, { broker, env });
    const services = await loadServices(modules);
    const bus = await openBus(plan);
    const log = logTo(plan.log);
    // From here on a listener may hold a message, so a signal must drain rather than kill.
    const stop = watchForStop();
    try {
      const serving = bus.serve(...services);
      if (await Promise.race([serving.then(() => true), stop.signal.then(() => false)])) {
        console.log("%s", banner(plan, services, bus));
      }
      log.info("stopping", { signal: await stop.signal });
    } finally {
      await bus.close().finally(stop.dispose);
    }
    log.info("stopped");
    return 0;
  },
};
