"""One function for each table of docs/performance.md. Each yields a header, and then rows."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

import cvxpy as cp
import numpy as np
import scipy.sparse

import ours
import rivals
import walras
from data import Data, utilities

Row = tuple[str | float, ...]
Table = Iterator[Row]

FISHER = ("household", "umass-courses", "aamas-2021", "jester")
EXCHANGES = ("flights-2008", "trade-2006", "bea-2017", "wiod-2011")
NETWORKS = ("random", "forest", "near-forest", "chain", "skewed")
TIED_NETWORKS = ("approval", "few-goods", "few-buyers", "dense", "map", "line")

CLARABEL_SECONDS = 180
"""For one real market."""


def in_turns(*arms: Callable[[], float], turns: int = 9) -> list[float]:
    """Each arm's median, in milliseconds."""
    times = [[arm() for arm in arms] for _ in range(turns)]
    return [1e3 * median(column) for column in zip(*times, strict=True)]


def solving(config: Path, *flags: object) -> Callable[[], float]:
    return partial(ours.seconds, "solve", config, *flags)


def rating_sets(data: Data) -> list[Path]:
    return [data.ratings(3000, 1100, 120_000), data.ratings(700, 9000, 120_000)]


@dataclass
class Race:
    """Clarabel and walras on one market, as the cells of a row. Times are in milliseconds."""

    theirs: float
    mine: float
    verdict: float | str
    """How many times faster we are, if Clarabel found the prices to within 1%."""
    error: str


def against_clarabel(config: Path, limit: float) -> Race:
    before = [solving(config)() for _ in range(5)]
    theirs, prices = rivals.clarabel_within(limit, config)
    mine = median(before + [solving(config)() for _ in range(5)])
    if prices is None:
        verdict = f"over {theirs / mine:,.0f}" if theirs == limit else "Clarabel failed"
        return Race(1e3 * theirs, 1e3 * mine, verdict, "no answer")
    truth = np.array([good["price"] for good in ours.result("solve", config)["goods"]])
    error = max(abs(prices / truth - 1))
    ratio = theirs / mine if error < 0.01 else "Clarabel failed"
    return Race(1e3 * theirs, 1e3 * mine, ratio, f"{error:.0e}")


def clarabel(data: Data) -> Table:
    yield "market", "Clarabel, ms", "walras, ms", "times faster", "Clarabel's worst price error"
    ratios = []
    for config in data.named(*FISHER) + rating_sets(data):
        race = against_clarabel(config, CLARABEL_SECONDS)
        ratios += [] if isinstance(race.verdict, str) else [race.verdict]
        yield config.stem, race.theirs, race.mine, race.verdict, race.error
    yield "geometric mean", "", "", geometric_mean(ratios), ""


def response(data: Data) -> Table:
    yield "market", "response, ms", "walras, ms", "times faster", "its passes"
    for config in data.named(*FISHER) + rating_sets(data):
        found = ours.measure("response", config)
        theirs, mine = 1e3 * found["response"], 1e3 * found["solve"]
        yield config.stem, theirs, mine, theirs / mine, found["passes"] or "gave up"


def flows(data: Data) -> Table:
    yield "network", "OR-Tools, ms", "hybrid, ms", "hybrid", "divide-and-conquer", "parametric"
    for family in NETWORKS + TIED_NETWORKS:
        file = data.network(family, 100_000)
        backends = "hybrid", "divide-and-conquer", "parametric"
        arms = (partial(ours.seconds, "flow", file, "--backend", name) for name in backends)
        theirs, *mine = in_turns(rivals.or_tools(file), *arms, turns=5)
        yield family, theirs, mine[0], *(each / theirs for each in mine)


def exact(data: Data) -> Table:
    yield "market", "float, ms", "exact, ms", "ratio"
    for config in data.named(*FISHER, "household-quasi-linear") + rating_sets(data):
        rough, precise = in_turns(solving(config), solving(config, "--exact"))
        yield config.stem, rough, precise, precise / rough


def exchanges(data: Data) -> Table:
    yield "market", "float, ms", "exact, ms", "as Fisher, ms", "float ÷ Fisher"
    for config in data.named(*EXCHANGES):
        arms = solving(config), solving(config, "--exact"), solving(data.as_fisher(config))
        rough, precise, fisher = in_turns(*arms)
        yield config.stem, rough, precise, fisher, rough / fisher


def scale(data: Data) -> Table:
    yield "market", "reading, ms", "solving, ms", "peak memory, MB"
    configs = data.market("sparse", 100_000, 2000), data.market("sparse", 1_000_000, 20_000)
    runs = [[ours.footprint(config) for config in configs] for _ in range(9)]
    small, large = np.median(runs, axis=0) * [1e3, 1e3, 1]
    yield configs[0].stem, *small
    yield configs[1].stem, *large
    yield "ratio", *(large / small)


def threads(data: Data) -> Table:
    yield "market", "one thread, ms", "two, ms", "times faster", "same bytes"
    for config in [*data.named("jester"), data.market("sparse", 1_000_000, 20_000)]:
        flags = [("--threads", count) for count in (1, 2)]
        one, two = in_turns(*(solving(config, *each) for each in flags), turns=25)
        outputs = {ours.run("solve", config, "--json", *each).split('"stats"')[0] for each in flags}
        yield config.stem, one, two, one / two, "yes" if len(outputs) == 1 else "NO"


def families(data: Data) -> Table:
    yield "market", "entries", "solve, ms", "ns an entry", "solve ÷ one check"
    sizes = [
        ("sparse", 100_000, 2000),
        ("fifth", 10_000, 400),
        ("fifth", 100_000, 1000),
        ("uniform", 100, 5000),
        ("uniform", 1000, 1000),
        ("low-rank", 1000, 1000),
        ("ties", 1000, 1000),
    ]
    for config in data.named(*FISHER) + rating_sets(data) + [data.market(*size) for size in sizes]:
        found = ours.measure("check", config)
        solve, entries = found["solve"], found["entries"]
        yield config.stem, entries, 1e3 * solve, 1e9 * solve / entries, solve / found["check"]


def ticks(data: Data) -> Table:
    yield "market", "against", "its ms", "tick, ms", "times faster"
    for config in data.named("household", "jester"):
        found = ours.measure("tick-budgets", config)
        cold, tick = 1e3 * found["cold"], 1e3 * found["tick"]
        yield f"{config.stem}, Rust", "`solve` on a built market", cold, tick, cold / tick
        values = utilities(config).toarray()
        cold, tick = python_ticks(values, partial(walras.fisher, values))
        yield f"{config.stem}, Python", "`walras.fisher`", cold, tick, cold / tick

    values = np.random.default_rng(0).uniform(1, 10, (100, 20))
    parameter = cp.Parameter(100, nonneg=True)
    problem = rivals.eisenberg_gale(scipy.sparse.coo_array(values), parameter)

    def resolve(budgets: rivals.Vector) -> object:
        parameter.value = budgets
        return rivals.clarabel(problem)

    theirs, tick = python_ticks(values, resolve)
    yield "100 × 20, Python", "a parametrised CVXPY re-solve", theirs, tick, theirs / tick


def python_ticks(values: rivals.Vector, rival: Callable[[rivals.Vector], object]) -> list[float]:
    """The rival and a live market take turns of 20 ticks, from new budgets to prices."""
    rng, market = np.random.default_rng(0), walras.Market.fisher(values)
    moves = rng.uniform(0.99, 1.01, (9 * 20, len(values)))

    def live(budgets: rivals.Vector) -> object:
        market.set_budgets(budgets)
        return market.clear().prices

    def turn(tick: Callable[[rivals.Vector], object], path: Iterator[rivals.Vector]) -> float:
        started = time.perf_counter()
        for _ in range(20):
            tick(next(path))
        return (time.perf_counter() - started) / 20

    return in_turns(*(partial(turn, tick, iter(moves.cumprod(axis=0))) for tick in (rival, live)))


ALL = clarabel, response, flows, exact, exchanges, scale, threads, families, ticks
