from .result import Annual as Annual
from .result import rebuild_report as rebuild_report
from .running import assess as assess
