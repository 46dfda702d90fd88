"""Runs walras beside its peers, and prints the tables as Markdown."""

import argparse
import math
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

import preferences
import scenarios
import tables
from data import Data
from ours import BUILDS


def text(cell: str | float) -> str:
    if isinstance(cell, str):
        return cell
    if not math.isfinite(cell):
        return "no answer in time"
    return f"{cell:,.0f}" if cell >= 100 else f"{cell:.3g}"


def line(row: tables.Row) -> str:
    return f"| {' | '.join(map(text, row))} |"


def plot(found: dict[str, list[tables.Row]], file: Path) -> None:
    """The time to an answer, for each market that both rivals ran on."""
    clarabel, response = ({row[0]: row for row in found[name]} for name in ("clarabel", "response"))
    markets = [str(market) for market in clarabel if market in response]
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    axes = figure.subplots()
    for label, marker, colour, rows, column in [
        ("walras, checked to 1e-9", "o", "#0072b2", clarabel, 2),
        ("proportional response, to 0.1%", "s", "#009e73", response, 1),
        ("Clarabel", "^", "#d55e00", clarabel, 1),
    ]:
        times = [float(rows[market][column]) / 1e3 for market in markets]
        axes.plot(times, markets, marker, color=colour, label=label)
    axes.set(xscale="log", xlabel="seconds")
    axes.invert_yaxis()
    axes.grid(color="#e1e5eb")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, metadata={"Date": None, "Creator": None})


def main() -> None:
    known = {table.__name__: table for table in tables.ALL + scenarios.ALL + preferences.ALL}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"default: all of {', '.join(known)}")
    parser.add_argument("--data", type=Path, help="a folder with the real markets' configs")
    parser.add_argument("--plot", type=Path, help="an SVG to write, from clarabel and response")
    parser.add_argument(
        "--shrink",
        type=int,
        default=1,
        help="divide the scenarios' and networks' sizes, for a trial",
    )
    arguments = parser.parse_args()
    names = arguments.tables or list(known)
    if (
        not set(names) <= set(known)
        or arguments.plot
        and not {"clarabel", "response"} <= set(names)
    ):
        parser.error(f"the tables are {', '.join(known)}; the plot needs the first two")

    data = Data(BUILDS.parent / "bench-data", arguments.data, arguments.shrink)
    data.made.mkdir(exist_ok=True)
    found: dict[str, list[tables.Row]] = {}
    for name in names:
        rows, found[name] = known[name](data), []
        header = next(rows)
        print(f"\n## {name}\n\n{line(header)}\n|---{'|--:' * (len(header) - 1)}|", flush=True)
        for row in rows:
            found[name].append(row)
            print(line(row), flush=True)
    if arguments.plot:
        plot(found, arguments.plot)


if __name__ == "__main__":
    main()
