"""What a user specifies: validated, immutable settings, data tables and the parameter table."""

from saa_model.assessment.assessment import Assessment

__all__ = ["Assessment"]
