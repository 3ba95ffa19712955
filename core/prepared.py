"""Querysets that are compiled once, for the few queries that every page or every bid makes.

Django takes several times longer to build and compile a small query than PostgreSQL takes to answer it.
"""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import cache, wraps
from inspect import signature
from typing import Any, ParamSpec, TypeVar, cast

from django.db import connections
from django.db.models import BooleanField, Expression, F, Func, QuerySet, Value
from django.db.models.expressions import BaseExpression

Given = ParamSpec("Given")
Row = TypeVar("Row")


class _Parameter(Expression):
    """Stands for an argument while the query is built, and then among the compiled query's parameters."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", [self]


def prepared(build: Callable[Given, QuerySet[Any, Row]]) -> Callable[Given, list[Row]]:
    """Make a function that returns a queryset return its rows. Only the SQL is kept, never a result.

    The function runs once, with stand-ins for its keyword-only arguments, so it may only filter on them: it must not
    branch on one, compute with one or read the clock. Give keys rather than rows, and use `among` in place of `__in`.
    """

    @cache
    def compiled() -> tuple[QuerySet[Any, Row], Any, str, Sequence[Any]]:
        stand_ins = {name: _Parameter(name) for name in signature(build).parameters}
        queryset = cast("Callable[..., QuerySet[Any, Row]]", build)(**stand_ins)
        compiler = queryset.query.get_compiler(queryset.db)
        sql, parameters = compiler.as_sql()
        return queryset, compiler, sql, parameters

    @wraps(build)
    def rows(*args: Given.args, **values: Given.kwargs) -> list[Row]:
        queryset, shared, sql, parameters = compiled()
        given = [values[each.name] if isinstance(each, _Parameter) else each for each in parameters]
        compiler, ready = copy(shared), queryset.all()
        compiler.connection = connections[queryset.db]  # each thread has its own
        compiler.as_sql = lambda: (sql, given)
        ready.query.get_compiler = lambda *args, **options: compiler  # type: ignore[method-assign]
        return list(ready)

    return rows


def among(column: str, values: Iterable[Any] | BaseExpression, *, of: str = "bigint") -> Func:
    """Return the condition that a column has one of the values, whose SQL is the same however many they are.

    They may also be an expression that gives an array.
    """
    given = values if isinstance(values, BaseExpression) else Value(list(values))
    template = f"%(expressions)s::{of}[])"
    return Func(F(column), given, template=template, arg_joiner=" = ANY(", output_field=BooleanField())
