"""The live market."""

import copy
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import walras


def test_keys_come_and_go():
    market = walras.Market.fisher(exact=True)
    assert market.clear().prices == {}
    market.add_good("tea")
    market.add_buyer(("north", 1), {"tea": 1})
    market.add_good("rye", {("north", 1): 1}, supply=2)
    market.add_buyer(7, {"tea": 1}, budget=4)
    assert market.clear().prices == {"tea": 4, "rye": Fraction(1, 2)}
    market.set_budgets([2, 5.5])
    market.set_supply("tea", Fraction(1, 2))
    assert market.clear().prices == {"tea": 11, "rye": 1}
    market.remove_buyer(7)
    market.remove_good("rye")
    assert market.clear().allocation == {("north", 1): {"tea": Fraction(1, 2)}}


def test_a_refused_change_changes_nothing():
    market = walras.Market.fisher({"north": {"tea": 1}})
    before = pickle.dumps(market)
    for error, change in [
        (walras.DuplicateKeyError, lambda: market.add_buyer("north")),
        (walras.UnknownKeyError, lambda: market.add_buyer("south", {"tea": 1, "rye": 1})),
        (walras.UnknownKeyError, lambda: market.set_budgets({"north": 9, "south": 1})),
        (walras.InputError, lambda: market.update_buyer("north", {"tea": 5}, budget=-1)),
        (walras.InputError, lambda: market.add_buyer("south", endowment={"tea": 1})),
    ]:
        with pytest.raises(error):
            change()
    assert pickle.dumps(market) == before


@pytest.mark.parametrize("model", ["fisher", "quasi_linear", "arrow_debreu"])
def test_ticks_match_cold_solves_and_copies_go_on_alike(model):
    rng = np.random.default_rng(0)
    values = rng.uniform(1, 9, (15, 15))
    money = rng.uniform(1, 9, (15, 15) if model == "arrow_debreu" else 15)
    market = getattr(walras.Market, model)(values, money)
    for _ in range(10):
        markets = [market, pickle.loads(pickle.dumps(market)), copy.deepcopy(market)]
        money *= rng.uniform(0.9, 1.1, money.shape)
        for each in markets:
            (each.set_endowments if model == "arrow_debreu" else each.set_budgets)(money)
        first, *others = (each.clear() for each in markets)
        assert others == [first, first]
        np.testing.assert_allclose(first.prices, getattr(walras, model)(values, money).prices)


def test_pickles_of_format_1_still_open():
    stored = Path(__file__).parents[1] / "fixtures/format-1/market-and-result.pickle"
    market, result = pickle.loads(stored.read_bytes())
    assert market.clear() == result
    assert result.prices == {"tea": Fraction(26, 3), "rye": Fraction(13, 3)}


@pytest.mark.parametrize("kind", [walras.Market, walras.Result])
def test_a_pickle_of_a_later_format_is_refused_by_its_number(kind):
    with pytest.raises(walras.InputError, match="has format 2"):
        kind.__new__(kind).__setstate__({"format": 2, "shape": "new"})
