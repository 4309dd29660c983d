"""Tests that need another program."""

import os

import pytest


def needs(found, what):
    """Skip without an outside tool, except where CI has installed it."""
    if not found:
        (pytest.fail if os.environ.get("SEGPOL_REQUIRE_TOOLS") else pytest.skip)(f"{what} is not installed")
