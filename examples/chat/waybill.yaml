# Start two on one broker, each with its own PORT, and their clients share the room.
broker: ${CHAT_BROKER:-memory://}
http:
  port: ${PORT:-8080}
  limits: { body: 4096, rate: 10 }
