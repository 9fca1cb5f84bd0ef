runtime: { threads: 2 }
