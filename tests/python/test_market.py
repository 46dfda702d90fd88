"""The live market."""

import copy
import gc
import json
import pickle
import subprocess
import sys
import weakref
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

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


def call(market, request):
    """Makes the call that a request of the stream stands for."""
    fields = {name: value for name, value in request.items() if name not in ("op", "id")}
    keys = [fields.pop(name) for name in ("buyer", "buyers", "good") if name in fields]
    getattr(market, request["op"])(*keys, **fields)


def test_one_script_gives_the_same_results_and_refusals_as_the_stream():
    lines = (Path(__file__).parents[1] / "changes.jsonl").read_text().splitlines()
    script = "".join(f'{line}\n{{"op": "clear"}}\n' for line in lines)
    stream = subprocess.run(["walras", "stream"], input=script, capture_output=True, text=True)
    replies = [json.loads(reply) for reply in stream.stdout.splitlines()]
    for request, reply, cleared in zip(
        map(json.loads, lines), replies[::2], replies[1::2], strict=True
    ):
        if request["op"] == "new":
            market = getattr(walras.Market, request["model"].replace("-", "_"))(exact=True)
        elif reply["ok"]:
            call(market, request)
        else:
            with pytest.raises(walras.InputError) as refusal:
                call(market, request)
            assert str(refusal.value).split("; did you mean")[0].replace("'", '"') == reply["error"]
        ours, theirs = market.clear(), cleared["result"]
        prices = {good["name"]: good.get("exact_price") for good in theirs["goods"]}
        assert ours.prices == {good: price and Fraction(price) for good, price in prices.items()}
        trades = [
            (it["buyer"], it["good"], Fraction(it["exact_amount"])) for it in theirs["allocation"]
        ]
        assert ours.trades == trades


def test_a_misspelt_key_gets_a_hint():
    market = walras.Market.fisher({"north": {"tea": 1}})
    with pytest.raises(walras.UnknownKeyError, match="no buyer 'nroth'; did you mean 'north'"):
        market.remove_buyer("nroth")


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (0.1, Fraction(1, 10)),
        (np.float32(0.5), Fraction(1, 2)),
        (np.int64(2**60 + 1), 2**60 + 1),
        (10**5000, 10**5000),
        (Fraction(1, 3), Fraction(1, 3)),
        (Decimal("0.30000000000000005"), Fraction(30000000000000005, 10**17)),
        ("2/7", Fraction(2, 7)),
        (np.True_, 1),
    ],
    ids=lambda number: type(number).__name__,
)
def test_a_number_means_exactly_what_it_is(given, meant):
    market = walras.Market.fisher([[1]], exact=True)
    market.set_budget(0, given)
    assert market.clear().prices == [meant]


@pytest.mark.parametrize("number", [-1, -0.5, Fraction(-1, 3), np.nan, np.inf, None, "x", [1], 1j])
def test_what_is_no_amount_is_refused(number):
    with pytest.raises(walras.InputError, match="the value of 0 to 0 is"):
        walras.Market.fisher([[1]]).set_value(0, 0, number)


def test_tables_of_every_kind_set_values_and_add_buyers():
    rng = np.random.default_rng(0)
    buyers, goods = [f"buyer {k}" for k in range(9)], ["tea", "rye", "oil"]
    for kind in (
        np.ndarray.tolist,
        np.asfortranarray,
        scipy.sparse.csc_array,
        lambda cells: pd.DataFrame(cells, buyers[-len(cells) :], goods).iloc[::-1, ::-1],
    ):
        values = rng.uniform(1, 9, (9, 3)) * (np.arange(27).reshape(9, 3) % 5 > 0)
        market = walras.Market.fisher(pd.DataFrame(1.0, ["gone", *buyers[:5], "too"], goods))
        market.remove_buyers(np.array(["too", "gone"]))
        market.add_buyers(buyers[5:], kind(values[5:]), budgets=np.arange(1, 5))
        budgets = [1] * 5 + [1, 2, 3, 4]
        expected = np.vstack([np.ones((5, 3)), values[5:]])
        np.testing.assert_allclose(market.clear().prices, walras.fisher(expected, budgets).prices)
        market.set_values(kind(values))
        np.testing.assert_allclose(market.clear().prices, walras.fisher(values, budgets).prices)
        assert market.buyers == buyers


def test_a_frame_with_some_labels_sets_only_its_cells():
    market = walras.Market.fisher({"north": {"tea": 1, "rye": 3}, "south": {"tea": 1}}, exact=True)
    market.set_values(pd.DataFrame({"rye": [0.0]}, ["north"]))
    assert market.clear().prices == {"tea": 2, "rye": 0}
    with pytest.raises(walras.UnknownKeyError):
        market.set_values(pd.DataFrame({"rye": [1.0]}, ["east"]))


@pytest.mark.parametrize("exact", [False, True])
def test_settling_lets_each_agent_own_what_it_bought(exact):
    rng = np.random.default_rng(0)
    owned = rng.integers(1, 9, (30, 4))
    market = walras.Market.arrow_debreu(np.ones((30, 4)), owned, exact)
    for _ in range(5):
        market.set_values(rng.integers(1, 4, (30, 4)))
        result = market.clear()
        assert market.settle() == result
        if exact:
            assert market.endowments == result.allocation
        else:
            np.testing.assert_allclose(market.endowments, result.allocation, rtol=1e-12)
        np.testing.assert_allclose(np.array(market.endowments, float).sum(0), owned.sum(0), 1e-15)
    assert walras.Market.fisher().endowments is None


def test_keys_are_let_go():
    class Agent:
        pass

    agent = Agent()
    market = agent.market = walras.Market.fisher([[1]])
    references = sys.getrefcount(agent)
    for _ in range(100):
        market.add_buyer(agent, [1])
        market.clear()
        market.remove_buyer(agent)
    assert sys.getrefcount(agent) == references

    market.add_buyer(agent)
    watched = weakref.ref(agent)
    del agent, market
    gc.collect()
    assert watched() is None


def test_a_frame_that_counts_its_rows_is_still_read_by_label():
    market = walras.Market.fisher({1: {0: 1}, 0: {1: 1}}, budgets={0: 2, 1: 5}, exact=True)
    market.set_values(pd.DataFrame([[1, 0], [0, 1]]))
    assert market.clear().prices == {0: 2, 1: 5}
