import { crashTests } from "../crash/mod.ts";

// Heartbeats come a second apart at best, and two to three missed ones end a connection.
crashTests("rabbitmq", { countsDeliveries: false, lease: 3000 });
