broker: memory://
