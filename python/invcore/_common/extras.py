"""Imports of the parts that are installed only on request."""

from importlib import import_module
from typing import Any

from invcore._common.errors import InputError


def require_extra(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs the package {module}. Install it, or invcore's [{extra}] extra."
        ) from None
