"""A module or folder for each format. The registry finds its `FORMATS`."""
