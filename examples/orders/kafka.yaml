broker: ${KAFKA_URL:-kafka://localhost:9092?replies=redis://localhost:6379}
