"""Helpers with which a plugin words its errors and warnings as the core does."""

from ._errors import brief, located, suggest, warn

__all__ = ["brief", "located", "suggest", "warn"]
