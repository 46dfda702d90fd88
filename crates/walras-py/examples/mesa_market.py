"""An exchange economy in Mesa: households on a grid produce, trade, consume and save.

pip install ".[mesa]"
python crates/walras-py/examples/mesa_market.py --plot economy.png

Each good grows best around one place on the map. In a step, every household

1. moves to the free cell next to it, or stays on its own, whose harvest is worth the most;
2. adds that harvest to its stock;
3. trades its stock at the prices that clear the market of all households;
4. consumes part of what it then owns, and carries the rest over, less what spoils.

A household's marginal utility of a good falls with what it has lately consumed of it. Within a
step that is taken as constant, which makes the market linear. Households die, and a new one with
other traits inherits the cell and, after a tax that is shared by all, the stock. A drought cuts the
harvest of grain for a while.
"""

import argparse
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from mesa.discrete_space import Cell, CellAgent, OrthogonalMooreGrid

import walras

PLACES = {"grain": (0.2, 0.25), "wool": (0.8, 0.3), "timber": (0.5, 0.8)}
"""Where each good grows best, as shares of the map's side."""
GOODS = tuple(PLACES)
NUMERAIRE = "timber"

Bundle = dict[str, float]


@dataclass(frozen=True)
class Parameters:
    households: int = 150
    side: int = 20
    """Of the square grid, in cells."""
    fertile_radius: float = 0.25
    """The share of the side at which a yield has fallen to 1/e."""
    volatility: float = 0.1
    """The standard deviation of the logarithm of a household's luck in one harvest."""
    spoilage: float = 0.05
    """The share of a stock that is lost in a step."""
    habit: float = 0.9
    """The weight of the past in recent consumption."""
    mortality: float = 0.01
    inheritance_tax: float = 0.0
    drought: range = range(40, 60)
    drought_yield: float = 0.5


def gini(amounts: Iterable[float]) -> float:
    """0 if all have the same, and nearly 1 if one has everything."""
    ranked = np.sort(list(amounts))
    weights = 2 * np.arange(len(ranked)) + 1 - len(ranked)
    return float(weights @ ranked / (len(ranked) * ranked.sum()))


class Household(CellAgent):
    def __init__(self, model: "Economy", cell: Cell, stock: Bundle) -> None:
        super().__init__(model)
        self.cell = cell
        self.stock = stock
        self.skill = self.random.lognormvariate(0, 0.3)
        self.thrift = self.random.uniform(0.3, 0.9)
        self.tastes = {good: self.random.lognormvariate(0, 0.3) for good in GOODS}
        self.recent = dict.fromkeys(GOODS, 0.3)
        self.consumption = 0.0
        model.market.add_buyer(self.unique_id)

    @property
    def wealth(self) -> float:
        return float(self.model.worth(self.stock))

    def move(self) -> None:
        cells = [self.cell, *(cell for cell in self.cell.neighborhood if cell.is_empty)]
        self.cell = max(cells, key=lambda cell: self.model.worth(self.model.harvest(cell)))

    def produce(self) -> None:
        luck = self.random.lognormvariate(0, self.model.parameters.volatility)
        for good, amount in self.model.harvest(self.cell).items():
            self.stock[good] += self.skill * luck * amount

    def go_to_market(self) -> None:
        values = {good: self.tastes[good] / (0.1 + self.recent[good]) for good in GOODS}
        self.model.market.update_buyer(self.unique_id, values, endowment=self.stock)

    def consume(self, holdings: dict[int, Bundle]) -> None:
        parameters = self.model.parameters
        owned = {good: holdings[self.unique_id].get(good, 0.0) for good in GOODS}
        eaten = {good: (1 - self.thrift) * amount for good, amount in owned.items()}
        self.consumption = self.model.worth(eaten)
        for good in GOODS:
            self.stock[good] = (owned[good] - eaten[good]) * (1 - parameters.spoilage)
            self.recent[good] += (1 - parameters.habit) * (eaten[good] - self.recent[good])

    def age(self) -> None:
        if self.random.random() >= self.model.parameters.mortality:
            return
        cell = self.cell
        tax = self.model.parameters.inheritance_tax
        self.model.market.remove_buyer(self.unique_id)
        self.remove()
        Household(self.model, cell, {good: (1 - tax) * self.stock[good] for good in GOODS})
        for household in self.model.agents:
            for good in GOODS:
                household.stock[good] += tax * self.stock[good] / len(self.model.agents)


class Economy(mesa.Model):
    def __init__(self, parameters: Parameters, seed: int = 0) -> None:
        super().__init__(seed=seed)
        self.parameters = parameters
        self.grid = OrthogonalMooreGrid((parameters.side,) * 2, capacity=1, random=self.random)
        self.yields = {cell: self._yields(cell) for cell in self.grid.all_cells}
        self.prices = dict.fromkeys(GOODS, 1.0)

        self.market = walras.Market.arrow_debreu()
        for good in GOODS:
            self.market.add_good(good)
        self.market.set_numeraire(NUMERAIRE)
        for cell in self.random.sample(list(self.grid.all_cells), parameters.households):
            Household(self, cell, dict.fromkeys(GOODS, 0.0))

        self.datacollector = mesa.DataCollector(
            model_reporters={
                **{good: [Economy.price, [self, good]] for good in GOODS},
                "wealth_gini": [Economy.inequality, [self, "wealth"]],
                "consumption_gini": [Economy.inequality, [self, "consumption"]],
            },
            agent_reporters={"wealth": "wealth", "consumption": "consumption"},
        )

    def _yields(self, cell: Cell) -> Bundle:
        place = [(index + 0.5) / self.parameters.side for index in cell.coordinate]
        distances = {good: math.dist(place, best) for good, best in PLACES.items()}
        radius = self.parameters.fertile_radius
        return {good: math.exp(-((far / radius) ** 2)) for good, far in distances.items()}

    def harvest(self, cell: Cell) -> Bundle:
        """What a household of ordinary skill and luck would gather there in this step."""
        yields = self.yields[cell]
        if self.steps not in self.parameters.drought:
            return yields
        return {**yields, "grain": self.parameters.drought_yield * yields["grain"]}

    def price(self, good: str) -> float:
        return self.prices[good]

    def worth(self, bundle: Bundle) -> float:
        return sum(self.prices[good] * amount for good, amount in bundle.items())

    def inequality(self, attribute: str) -> float:
        return gini(self.agents.get(attribute))

    def step(self) -> None:
        self.agents.shuffle_do("move")
        self.agents.do("produce")
        self.agents.do("go_to_market")
        self.prices = self.market.settle().prices
        self.agents.do("consume", self.market.endowments)
        self.datacollector.collect(self)
        self.agents.do("age")


def run(steps: int, parameters: Parameters, seed: int = 0) -> pd.DataFrame:
    """The prices and the two Gini coefficients, with a row for each step."""
    economy = Economy(parameters, seed)
    for _ in range(steps):
        economy.step()
    return economy.datacollector.get_model_vars_dataframe().set_axis(range(1, steps + 1))


def price_paths(
    steps: int, volatility: float = Parameters.volatility, seed: int = 0
) -> pd.DataFrame:
    """One run of a sweep over the volatility."""
    return run(steps, Parameters(volatility=volatility), seed)


def plot(paths: pd.DataFrame, file: Path, drought: range = Parameters.drought) -> None:
    figure = Figure(figsize=(7, 6), layout="constrained")
    prices, inequality = figure.subplots(2, sharex=True)
    paths[list(GOODS)].plot(ax=prices, ylabel=f"price in {NUMERAIRE}")
    ginis = paths[["wealth_gini", "consumption_gini"]].set_axis(["wealth", "consumption"], axis=1)
    ginis.plot(ax=inequality, xlabel="step", ylabel="Gini coefficient", color=["black", "grey"])
    for axes in prices, inequality:
        axes.axvspan(drought.start, drought.stop, color="wheat", alpha=0.4, label="drought")
        axes.legend(frameon=False)
    figure.savefig(file)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Run the economy; plot prices and inequality.")
    parser.add_argument("--steps", type=int, default=120)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plot", type=Path, default=Path("economy.png"))
    arguments = parser.parse_args()
    paths = run(arguments.steps, Parameters(), arguments.seed)
    plot(paths, arguments.plot)
    print(paths.describe().round(3))
