"""The released name of the Stock Synthesis reader."""

from saa_model.formats.ss3 import read_ss3

__all__ = ["read_ss3"]
