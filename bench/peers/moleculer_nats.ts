import { compete } from "../round.ts";
import { moleculerCalls } from "./moleculer.ts";

await compete((url, stack) => moleculerCalls({ type: "NATS", options: { url } }, stack));
