broker: ${NATS_URL:-nats://localhost:4222}
