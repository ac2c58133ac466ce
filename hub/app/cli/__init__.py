"""The `refhub` command."""
