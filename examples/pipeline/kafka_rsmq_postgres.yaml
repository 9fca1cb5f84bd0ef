adapters:
  postgres: ../postgres/mod.ts
brokers:
  stream: ${KAFKA_URL:-kafka://localhost:9092}
  jobs: ${RSMQ_URL:-rsmq://localhost:6379}
  results: ${POSTGRES_URL:-postgres://localhost:5432/postgres}
routes:
  pipeline.values: stream
  pipeline.maximum: jobs
  pipeline.results: results
  dead.>: jobs
