"""The markets and networks of the benchmarks."""

import csv
import json
import tomllib
from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ours import run


@dataclass
class Data:
    made: Path
    """Where generated files are kept from one run to the next."""
    real: Path | None
    """A folder of configs named after the data sets."""
    shrink: int = 1
    """Scenarios and networks are this many times smaller than their tables say."""

    def named(self, *names: str) -> list[Path]:
        """Those of the real data sets that are at hand."""
        configs = [self.real / f"{name}.toml" for name in names] if self.real else []
        return [config for config in configs if config.exists()]

    def market(self, family: str, buyers: int, goods: int) -> Path:
        config = self.made / f"{family}-{buyers}x{goods}.toml"
        if not config.exists():
            run("generate", "market", family, buyers, goods, config)
        return config

    def scenario(self, name: str, entries: int) -> Path:
        entries //= self.shrink
        config = self.made / f"{name}-{entries}.toml"
        if not config.exists():
            run("generate", "scenario", name, entries, config)
        return config

    def network(self, family: str, size: int) -> Path:
        size //= self.shrink
        file = self.made / f"{family}-{size}.json"
        if not file.exists():
            run("generate", "network", family, size, file)
        return file

    def ratings(self, users: int, items: int, entries: int) -> Path:
        """A synthetic rating set: one to five stars, with a few keen users and popular items."""
        rng = np.random.default_rng(0)
        keenness, popularity = rng.lognormal(0, 1, users), rng.lognormal(0, 1.5, items)
        rows = rng.choice(users, entries, p=keenness / keenness.sum())
        columns = rng.choice(items, entries, p=popularity / popularity.sum())
        rows, columns = np.divmod(np.unique(rows * items + columns), items)
        stars = rng.normal(3.5, 0.5, users)[rows] + rng.normal(0, 0.5, items)[columns]
        stars = np.rint(stars + rng.normal(0, 0.8, len(rows))).clip(1, 5)
        table = self.made / f"ratings-{users}x{items}.csv"
        cells = np.c_[rows, columns, stars]
        np.savetxt(table, cells, "%d", ",", header="buyer,good,value", comments="")
        return self._fisher(table, table.stem)

    def as_fisher(self, config: Path) -> Path:
        return self._fisher(_table(config), f"{config.stem}-as-fisher")

    def _fisher(self, table: Path, name: str) -> Path:
        config, path = self.made / f"{name}.toml", json.dumps(str(table.resolve()))
        config.write_text(f'model = "fisher"\n[market]\nutilities = {path}\n')
        return config


def _table(config: Path) -> Path:
    return config.parent / str(tomllib.loads(config.read_text())["market"]["utilities"])


def budgets(config: Path, buyers: int) -> NDArray[np.float64]:
    """A table of budgets must list the buyers in their order of appearance."""
    given = tomllib.loads(config.read_text())["market"].get("budgets", 1)
    if isinstance(given, str):
        return np.loadtxt(config.parent / given, delimiter=",", skiprows=1, usecols=1, ndmin=1)
    return np.full(buyers, float(given))


def keeps_money(config: Path) -> bool:
    return bool(tomllib.loads(config.read_text())["model"] == "quasi-linear")


def utilities(config: Path) -> scipy.sparse.coo_array:
    """A config's long table, with buyers and goods in their order of appearance."""
    buyers: dict[str, int] = defaultdict(count().__next__)
    goods: dict[str, int] = defaultdict(count().__next__)
    with _table(config).open(encoding="utf-8", newline="") as file:
        cells = [(buyers[i], goods[j], float(value)) for i, j, value in [*csv.reader(file)][1:]]
    rows, columns, values = zip(*cells, strict=True)
    return scipy.sparse.coo_array((values, (rows, columns)))
