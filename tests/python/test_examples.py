"""The Mesa model, and its sweep on Dask."""

import pandas as pd

import dask_sweep
import mesa_market


def test_rationing_makes_fuel_dearer(tmp_path):
    paths = mesa_market.price_paths(70)
    assert paths.fuel[45] > 1.1 * max(paths.fuel[35], paths.fuel[65])
    mesa_market.plot(paths, tmp_path / "prices.png")
    assert (tmp_path / "prices.png").read_bytes().startswith(b"\x89PNG")


def test_two_worker_processes_give_the_serial_results():
    found = dask_sweep.distributed(10, workers=2)
    pd.testing.assert_frame_equal(found, dask_sweep.serial(10), check_exact=True)
