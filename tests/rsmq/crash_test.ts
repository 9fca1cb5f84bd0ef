import { crashTests } from "../crash/mod.ts";

crashTests("rsmq", { countsDeliveries: true });
