"""Python forgets that a module is not installed, and searches the whole path at each import."""

import sys
from importlib.abc import MetaPathFinder
from importlib.util import find_spec


class _Absent(MetaPathFinder):
    def __init__(self, name: str) -> None:
        self._name = name

    def find_spec(self, fullname: str, path: object, target: object = None) -> None:
        if fullname == self._name:
            raise ModuleNotFoundError(f"No module named {fullname!r}", name=fullname)


def remember_if_absent(name: str) -> None:
    # Not by a None in `sys.modules`, which PyArrow would take for the module.
    if find_spec(name) is None:
        sys.meta_path.insert(0, _Absent(name))
