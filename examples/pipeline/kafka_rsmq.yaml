brokers:
  stream: ${KAFKA_URL:-kafka://localhost:9092}
  jobs: ${RSMQ_URL:-rsmq://localhost:6379}
routes:
  pipeline.values: stream
  pipeline.maximum: jobs
  pipeline.results: jobs
  dead.>: jobs
