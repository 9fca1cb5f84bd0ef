# HTTP is peer to peer, so there is no broker to install. Any other URL works too.
broker: ${SHOPPING_URL:-http://localhost:7410}
