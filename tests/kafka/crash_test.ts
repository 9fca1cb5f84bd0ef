import { crashTests } from "../crash/mod.ts";

crashTests("kafka", { countsDeliveries: false, lease: 2000 });
