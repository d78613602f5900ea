"""Lazy references to the package's functions: naming one imports nothing."""

import pkgutil
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Reference:
    """A function of this package, as `module:name` below `dmcfit`, and its first arguments."""

    place: str
    bound: tuple[Any, ...] = ()

    @property
    def addresses(self) -> tuple[str, ...]:
        """Those of all the package's functions that it names."""
        inner = [each.addresses for each in self.bound if isinstance(each, Reference)]
        return sum(inner, (f"dmcfit.{self.place}",))

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return pkgutil.resolve_name(f"dmcfit.{self.place}")(*self.bound, *arguments, **keywords)
