log: { format: text }
settings:
  site: { title: Notebook (dev) }
