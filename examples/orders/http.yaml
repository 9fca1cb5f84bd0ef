broker: ${HTTP_URL:-http://localhost:7400}
