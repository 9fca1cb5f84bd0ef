// Every bus of the suite is wired as a worker is, over a real MessageChannel or socket.
import { memory } from "../../../adapters/memory/mod.ts";
import { zeromq } from "../../../adapters/zeromq/mod.ts";
import type { AdapterDefinition } from "../../../core/adapter_definition.ts";
import { conformance } from "../../../tests/conformance/mod.ts";
import { PEER_CAPABILITIES, peersTarget } from "../../../tests/support/peers_target.ts";
import { loadPlan } from "../../config/plan.ts";
import { wired, Wiring } from "./mod.ts";

const base = await loadPlan({ log: { level: "error" } });

/** The buses of one URL and namespace are the workers of one supervisor. */
function asWorker(definition: AdapterDefinition, kind: "thread" | "process"): AdapterDefinition {
  const supervisors = new Map<string, { wiring: Wiring; workers: number }>();
  return {
    options: definition.options,
    async connect(settings, host) {
      const name = `${settings.label} ${settings.namespace}`;
      const plan = { ...base, brokers: [{ definition, settings, secrets: [] }] };
      const supervisor = supervisors.get(name) ?? { wiring: new Wiring(plan), workers: 0 };
      supervisors.set(name, supervisor);
      supervisor.workers++;
      const lead = await supervisor.wiring.lead(kind, settings.instance);
      const adapter = await wired(plan, lead.wire).brokers[0].definition.connect(settings, host);
      const close = adapter.close.bind(adapter);
      adapter.close = async () => {
        await close();
        lead.release();
        if (--supervisor.workers > 0) return;
        supervisors.delete(name);
        await supervisor.wiring.close();
      };
      return adapter;
    },
  };
}

conformance({
  name: "memory across threads",
  capabilities: { ...PEER_CAPABILITIES, arbitrates: true },
  adapters: { memory: asWorker(memory, "thread") },
  start: () => ({ configs: (count) => Array(count).fill("memory://threads") }),
});

conformance({
  name: "zmq through a supervisor",
  capabilities: PEER_CAPABILITIES,
  adapters: { zmq: asWorker(zeromq, "process") },
  start: () => ({ ...peersTarget("zmq"), proxy: undefined }),
});
