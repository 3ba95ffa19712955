"""One door for files: a registry of tables, and the steps that take a file into one, whole or not at all."""

from core.loading.context import Loading, Report
from core.loading.registry import TABLES, Table, register

__all__ = ["TABLES", "Loading", "Report", "Table", "register"]
