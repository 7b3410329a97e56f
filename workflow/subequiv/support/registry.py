"""A registry knows its entries' names before it imports them, so that a command's help loads no numerical library."""

from collections.abc import Iterator, Mapping, MutableMapping
from functools import cached_property
from importlib import import_module
from typing import Generic, TypeVar

Entry = TypeVar("Entry")


class Registry(MutableMapping[str, Entry], Generic[Entry]):
    """`places` gives each name's class as "module.Class" within `package`. All are imported when one is first used."""

    def __init__(self, package: str, places: Mapping[str, str]) -> None:
        self._package = package
        self._places = places
        self.names = tuple(places)

    @cached_property
    def _entries(self) -> dict[str, Entry]:
        entries = {}
        for name, place in self._places.items():
            module, _, kind = place.rpartition(".")
            entry = getattr(import_module(f"{self._package}.{module}"), kind)()
            assert entry.name == name, f"{place} is named {entry.name!r}, but is registered as {name!r}"
            entries[name] = entry
        return entries

    def __getitem__(self, name: str) -> Entry:
        return self._entries[name]

    def __setitem__(self, name: str, entry: Entry) -> None:
        self._entries[name] = entry

    def __delitem__(self, name: str) -> None:
        del self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)
