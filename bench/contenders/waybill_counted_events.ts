import { compete } from "../round.ts";
import { events } from "../waybill.ts";

await compete((url, stack) => events(url, stack, true));
