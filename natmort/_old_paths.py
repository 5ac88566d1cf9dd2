"""Keep the module paths of earlier releases importable, for old scripts and pickled results."""

import importlib
import sys
from collections.abc import Callable
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each released module, and where its contents are now.
_MOVED = {
    "age_length": "growth.age_length",
    "catch_curves": "catch_curves.by_age",
    "cohorts": "fishery.cohorts",
    "combine": "life_history.combine",
    "datasets": "tables.datasets",
    "effort_regression": "fishery.paloheimo",
    "empirical": "life_history.empirical",
    "fishery._inputs": "fishery.catch_and_effort",
    "fishery._likelihood_prior": "fishery.likelihood",
    "fishery.f_on_effort": "fishery.intercept",
    "fishery.intercept_estimate": "fishery.intercept",
    "fishery.likelihood_estimate": "fishery.likelihood",
    "fishery.z_on_effort": "fishery.paloheimo",
    "fish": "tables.fish",
    "growth": "growth.curves",
    "hyperbola": "life_history.hyperbola",
    "intercept": "fishery.intercept",
    "intercept_estimate": "fishery.intercept",
    "m_curves": "life_history.m_curves",
    "maturity": "growth.maturity",
    "mortality_at_age": "catch_curves.mortality_at_age",
    "peak_biomass": "life_history.hyperbola",
    "life_history.peak_biomass": "life_history.hyperbola",
    "plots": "plots.results",
    "simulation": "fishery.operating_model",
    "slider": "plots.slider",
    "studies": "fishery.studies",
    "style": "plots.style",
    "tables": "tables.reading",
    "walford": "growth.walford",
    "weight_length": "growth.weight_length",
}


def released_names(path: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, which finds the names that `path` held when it was released."""

    def find(name: str) -> Any:
        if not name.startswith("_"):
            package = sys.modules["natmort"]
            if name in package.__all__:
                return getattr(package, name)
            home = importlib.import_module(f"natmort.{_MOVED[path.removeprefix('natmort.')]}")
            if hasattr(home, name):
                return getattr(home, name)
        raise AttributeError(f"module {path!r} has no attribute {name!r}")

    return find


class OldPaths(MetaPathFinder, Loader):
    """Imports a moved module. Python asks this only when it finds no file of that name."""

    def find_spec(self, path: str, *_: Any, **__: Any) -> ModuleSpec | None:
        package, _dot, name = path.partition(".")
        return ModuleSpec(path, self) if package == "natmort" and name in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = released_names(module.__name__)
