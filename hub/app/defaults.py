"""The settings' defaults that a command needs without reading the settings."""

DATA = "refhub-data"
MAX_FILE_BYTES = 512 * 1024 * 1024
