"""A Mesa model in which households come and go, and a market clears at every step.

pip install ".[mesa]"
python crates/walras-py/examples/mesa_market.py --plot prices.png
"""

import argparse
import math
from pathlib import Path

import mesa
import pandas as pd
from matplotlib.figure import Figure

import walras

GOODS = ("bread", "fish", "cloth", "fuel")


class Household(mesa.Agent):
    """It spends an income that drifts, according to tastes that do not."""

    def __init__(self, model: "Town") -> None:
        super().__init__(model)
        self.income = self.random.lognormvariate(0, 0.5)
        self.utility = 0.0
        tastes = {good: self.random.uniform(1, 4 + rank) for rank, good in enumerate(GOODS)}
        model.market.add_buyer(self.unique_id, tastes, self.income)

    def step(self) -> None:
        self.income *= math.exp(self.random.gauss(0, self.model.volatility))
        if self.random.random() < self.model.turnover:
            self.model.market.remove_buyer(self.unique_id)
            self.remove()
            Household(self.model)


class Town(mesa.Model):
    """Fuel is rationed to half from step 40 to step 60."""

    def __init__(
        self, households: int = 200, volatility: float = 0.02, turnover: float = 0.01, seed: int = 0
    ) -> None:
        super().__init__(seed=seed)
        self.volatility = volatility
        self.turnover = turnover
        self.market = walras.Market.fisher()
        for good in GOODS:
            self.market.add_good(good, supply=households)
        self.ration = households / 2
        Household.create_agents(self, households)
        self.prices = self.market.clear().prices
        self.datacollector = mesa.DataCollector(
            model_reporters={good: [Town.price, [self, good]] for good in GOODS},
            agent_reporters={"income": "income", "utility": "utility"},
        )

    def price(self, good: str) -> float:
        return float(self.prices[good])

    def step(self) -> None:
        self.agents.shuffle_do("step")
        self.market.set_budgets({agent.unique_id: agent.income for agent in self.agents})
        self.market.set_supply("fuel", self.ration * (1 if 40 <= self.steps < 60 else 2))
        result = self.market.clear()
        self.prices, utilities = result.prices, result.utilities
        for agent in self.agents:
            agent.utility = utilities[agent.unique_id]
        self.datacollector.collect(self)


def price_paths(steps: int, volatility: float = 0.02, seed: int = 0) -> pd.DataFrame:
    town = Town(volatility=volatility, seed=seed)
    for _ in range(steps):
        town.step()
    return town.datacollector.get_model_vars_dataframe()


def plot(paths: pd.DataFrame, file: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    paths.plot(ax=figure.subplots(), xlabel="step", ylabel="price")
    figure.savefig(file)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Run the town, and plot its prices.")
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--plot", type=Path, default=Path("prices.png"))
    arguments = parser.parse_args()
    paths = price_paths(arguments.steps)
    plot(paths, arguments.plot)
    print(paths.describe().round(3))
