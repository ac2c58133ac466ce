"""Puts it all together: settings, the server, the command line and the demo."""
