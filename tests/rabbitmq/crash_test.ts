import { crashTests } from "../crash/mod.ts";

// Heartbeats come a second apart at best, and two to three missed ones end a connection.
crashTests("rabbitmq", { countsCrashes: true, lease: 3000 });
