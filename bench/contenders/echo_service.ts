// The listener of waybill_threads.ts, in a module of its own for the worker to import.
import { Service } from "../../mod.ts";
import { IN_FLIGHT } from "../waybill.ts";

export default new Service("bench").listen("echo", ({ body }) => body, { concurrency: IN_FLIGHT });
