"""Threads, signals and forks."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import walras

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def values(buyers, goods):
    return np.random.default_rng(0).uniform(1, 9, (buyers, goods))


@pytest.mark.parametrize("size", [40, 60])
def test_another_thread_runs_during_a_solve_and_ctrl_c_ends_it(size, tmp_path):
    # Capped steps would take years, and the timer can fire only if the GIL is released.
    np.save(tmp_path / "values.npy", values(size, size))
    (tmp_path / "market.toml").write_text(
        "model = 'arrow-debreu'\nmarket.utilities = 'values.npy'\n"
        "solver = { driver = 'duan-mehlhorn', cap_steps = true, time_limit = 60 }"
    )
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts without it.
    market = walras.Market.from_config(tmp_path / "market.toml")
    for solve in market.clear, lambda: walras.solve(tmp_path / "market.toml"):
        threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            solve()


def test_a_forked_process_solves_after_its_parent_has_used_threads():
    utilities = values(2000, 50)
    walras.fisher([[1]])
    result = walras.fisher(utilities)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(walras.fisher, [utilities]).get(60) == result


def test_quick_ticks_and_large_solves_share_many_threads():
    def job(_):
        market = walras.Market.fisher(values(800, 50))
        for tick in range(6):
            market.set_supply(0, 1 + tick / 1000 if tick < 5 else 100)
            last = market.clear()
        return last, walras.fisher(values(2000, 50))

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(job, range(8))) == [job(0)] * 8
