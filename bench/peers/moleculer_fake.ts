import { compete } from "../round.ts";
import { moleculerCalls } from "./moleculer.ts";

await compete((_url, stack) => moleculerCalls("Fake", stack));
