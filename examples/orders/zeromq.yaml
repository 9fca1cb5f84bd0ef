broker: ${ZEROMQ_URL:-zmq://127.0.0.1:5555}
