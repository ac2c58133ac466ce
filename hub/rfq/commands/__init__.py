"""Sending, answering and concluding requests."""

from typing import TYPE_CHECKING

from hub.moved import formerly_the_module

if not TYPE_CHECKING:
    __getattr__ = formerly_the_module(__name__, "requests")
