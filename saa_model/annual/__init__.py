"""The annual assessment: every stage in one call, and its report."""

from saa_model.annual.result import Annual, rebuild_report
from saa_model.annual.running import assess

__all__ = ["Annual", "assess", "rebuild_report"]
