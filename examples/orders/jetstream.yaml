broker: ${JETSTREAM_URL:-jetstream://localhost:4222}
