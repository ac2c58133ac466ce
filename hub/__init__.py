"""The hub's rules, its state, and the application that serves them."""

import sys

from hub.moved import OldPaths

sys.meta_path.insert(0, OldPaths())
