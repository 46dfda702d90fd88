"""The Mesa model, and its sweep on Dask."""

import pandas as pd
import pytest

import dask_sweep
import mesa_market


def test_a_drought_makes_grain_dearer(tmp_path):
    paths = mesa_market.price_paths(90)
    assert paths.grain[50] > 1.1 * max(paths.grain[35], paths.grain[85])
    assert paths.wealth_gini[90] > paths.consumption_gini[90] > 0
    mesa_market.plot(paths, tmp_path / "economy.png")
    assert (tmp_path / "economy.png").read_bytes().startswith(b"\x89PNG")


def test_households_trade_their_stocks_for_others_of_the_same_worth():
    economy = mesa_market.Economy(mesa_market.Parameters())
    economy.agents.do("produce")
    economy.agents.do("go_to_market")
    economy.prices = economy.market.settle().prices
    holdings = economy.market.endowments
    for household in economy.agents:
        assert holdings[household.unique_id] != household.stock
        assert economy.worth(holdings[household.unique_id]) == pytest.approx(household.wealth)
    assert mesa_market.gini([0, 0, 0, 5]) == 0.75


def test_two_worker_processes_give_the_serial_results():
    found = dask_sweep.distributed(10, workers=2)
    pd.testing.assert_frame_equal(found, dask_sweep.serial(10), check_exact=True)
