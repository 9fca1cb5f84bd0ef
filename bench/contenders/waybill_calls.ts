import { compete } from "../round.ts";
import { calls } from "../waybill.ts";

await compete(calls);
