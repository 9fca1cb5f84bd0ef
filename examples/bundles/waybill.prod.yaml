broker: ${NOTES_BROKER}
log: { format: json }
settings:
  database:
    file: ${NOTES_FILE}
