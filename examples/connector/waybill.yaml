broker: ${HTTP_URL:-http://localhost:7400}
routes:
  orders.quote: { address: /quote }
  prices.get: { address: "${PRICES_URL:-http://localhost:5000}/price" }
