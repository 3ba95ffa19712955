"""Remembering something of each of millions of rows, in a few bytes apiece."""

from array import array
from collections.abc import Callable, Iterable
from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")

PAGE_BITS = 5
PAGE_PLACES = 1 << PAGE_BITS


class Memo(dict[Key, Value]):
    """A function's results. Unlike a cache's, they can be looked up for a whole column without a Python call."""

    def __init__(self, work_out: Callable[[Key], Value]) -> None:
        self._work_out = work_out

    def __missing__(self, key: Key) -> Value:
        value = self[key] = self._work_out(key)
        return value

    def of(self, keys: Iterable[Key]) -> list[Value]:
        return list(map(self.__getitem__, keys))


class Places:
    """Gives each integer key a place in some arrays, a page at a time, so that neighbouring keys cost no more."""

    def __init__(self) -> None:
        self._arrays: list[array[int]] = []
        self._pages = Memo(self._add_page)

    def new_array(self, typecode: str) -> "array[int]":
        """Return an array that has a zero in every place. Ask for all of them before the first place."""
        self._arrays.append(array(typecode))
        return self._arrays[-1]

    def of(self, keys: Iterable[int]) -> list[int]:
        pages, within = self._pages, PAGE_PLACES - 1
        return [pages[key >> PAGE_BITS] + (key & within) for key in keys]

    def _add_page(self, _: int) -> int:
        for each in self._arrays:
            each.frombytes(bytes(PAGE_PLACES * each.itemsize))
        return len(self._pages) * PAGE_PLACES
