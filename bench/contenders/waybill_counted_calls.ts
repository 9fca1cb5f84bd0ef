import { compete } from "../round.ts";
import { calls } from "../waybill.ts";

await compete((url, stack) => calls(url, stack, true));
