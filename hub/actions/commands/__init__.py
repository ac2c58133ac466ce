"""Every command here is decided in the security master's lane."""
