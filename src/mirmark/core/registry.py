"""Classes by name. Each is imported when it is first asked for, which keeps start-up fast."""

import pkgutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from mirmark.core.errors import UserError, unknown
from mirmark.core.own_code import own_subclasses

T = TypeVar("T")


@dataclass(frozen=True)
class Registry(Generic[T]):
    """The built-in subclasses of `base`, and those that the workspace defines in its src/."""

    kind: str
    base: type[T]
    built_in: Mapping[str, str]  # name: "module:Class", within mirmark

    def __contains__(self, name: object) -> bool:
        return name in self.built_in or name in self._own()

    def __getitem__(self, name: str) -> type[T]:
        if name in self.built_in:
            found: type[T] = pkgutil.resolve_name(f"mirmark.{self.built_in[name]}")
            return found
        if name not in (own := self._own()):
            raise unknown(self.kind, name, self)
        return own[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*self.built_in, *self._own()])

    def all(self) -> dict[str, type[T]]:
        return {name: self[name] for name in self.built_in} | self._own()

    def _own(self) -> dict[str, type[T]]:
        own: dict[str, type[T]] = {}
        for found in own_subclasses(self.base):
            name = vars(found).get("name")
            if name and (name in self.built_in or own.setdefault(name, found) is not found):
                raise UserError(
                    f"{found.__module__}.{found.__name__}: there is a {self.kind} called "
                    f"{name} already. Give it another name."
                )
        return own
