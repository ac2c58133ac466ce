"""The MFB30 report: the securities directory that data vendors receive."""
