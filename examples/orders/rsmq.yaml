broker: ${RSMQ_URL:-rsmq://localhost:6379}
