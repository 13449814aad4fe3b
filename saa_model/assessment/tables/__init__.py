"""The data tables: their defaults, and checks that name the file and the row."""

from saa_model.assessment.tables.checking import checked_tables, table_rules
from saa_model.assessment.tables.columns import COLUMNS, OBSERVATIONS, age_columns, bin_columns

__all__ = ["COLUMNS", "OBSERVATIONS", "age_columns", "bin_columns", "checked_tables", "table_rules"]
