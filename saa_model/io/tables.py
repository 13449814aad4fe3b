"""The released name of the table reader."""

from saa_model.files.tables.reader import Column, find_table, read_table

__all__ = ["Column", "find_table", "read_table"]
