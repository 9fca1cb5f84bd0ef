broker: zmq://127.0.0.1:${PORT:-7001}
runtime: { processes: 2, maxAge: 1h, maxMemory: 512MB }
