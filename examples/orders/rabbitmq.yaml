broker: ${RABBITMQ_URL:-amqp://localhost:5672}
