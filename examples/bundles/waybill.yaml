# --env dev or --env prod lays waybill.dev.yaml or waybill.prod.yaml over this.
http:
  port: ${PORT:-8080}
settings:
  site: { title: Notebook }
