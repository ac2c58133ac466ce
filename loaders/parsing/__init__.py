"""From bytes to tables and XML, for every format."""
