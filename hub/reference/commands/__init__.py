"""Changing the security master: loads, and the operator's decisions and repairs."""

from typing import TYPE_CHECKING

from hub.moved import formerly_the_module

if not TYPE_CHECKING:
    __getattr__ = formerly_the_module(__name__, "decisions")
