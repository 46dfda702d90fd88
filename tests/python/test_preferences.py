"""Cobb-Douglas, CES and Leontief preferences."""

import pickle
from fractions import Fraction

import pytest

import walras

WEIGHTS = {"north": {"tea": 3, "rye": 1}}


def test_each_kind_gives_the_prices_of_its_formula():
    def tea(**keywords):
        return walras.fisher(WEIGHTS, **keywords).prices["tea"]

    assert tea(preferences="ces", elasticities=0.5) == pytest.approx(0.9)
    assert tea(preferences="ces", elasticities={"north": "1/3"}) == pytest.approx(27 / 28)
    assert tea(preferences="cobb-douglas", exact=True) == Fraction(3, 4)
    assert tea(preferences="leontief") == pytest.approx(1)


def test_a_start_chooses_among_equilibria_that_are_not_called_unique():
    def solved(start):
        tables = [[4, 1], [1, 4]], [[12, 1], [1, 12]]
        return walras.arrow_debreu(*tables, preferences="ces", elasticities=0.2, start=start)

    assert solved([1, 9]).prices[0] == pytest.approx(0.00868644977908)
    assert solved([9, 1]).prices[1] == pytest.approx(0.00868644977908)
    assert solved(None).unique_prices is None


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"preferences": "ces"}, "need `elasticities`"),
        ({"elasticities": 2}, "choose ces"),
        ({"preferences": "ces", "elasticities": -1}, "elasticity"),
        ({"preferences": "cubic"}, "cobb-douglas"),
        ({"preferences": "leontief", "exact": True}, "irrational"),
        ({"preferences": "leontief", "driver": "dpsv"}, "long-step"),
        ({"preferences": "leontief", "supplies": [1, 0]}, "`north` needs `rye`"),
    ],
)
def test_what_does_not_fit_is_refused(keywords, words):
    with pytest.raises(walras.InputError, match=words):
        walras.fisher(WEIGHTS, **keywords)


def test_a_search_that_fails_gives_its_reason():
    with pytest.raises(walras.LimitError, match="can never return"):
        walras.arrow_debreu([[1, 1], [0, 1]], preferences="cobb-douglas")


def test_a_live_market_changes_elasticities_and_pickles():
    market = walras.Market.fisher(preferences="ces", elasticities=0.5)
    market.add_good("tea")
    market.add_good("rye")
    market = pickle.loads(pickle.dumps(market))
    market.add_buyer("north", WEIGHTS["north"])
    assert market.clear().prices["tea"] == pytest.approx(0.9)
    market.set_elasticity("north", 1)
    assert market.clear().prices["tea"] == pytest.approx(0.75)
    market.set_preferences("ces", [Fraction(1, 3)])
    assert market.clear().prices["tea"] == pytest.approx(27 / 28)
    with pytest.raises(walras.InputError, match="needs an `elasticity`"):
        market.add_buyer("south")
    market.add_buyer("south", elasticity=2)
    market.set_preferences("leontief")
    assert market.preferences == "leontief"
    assert market.clear().prices["rye"] == 0
