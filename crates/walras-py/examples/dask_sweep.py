"""A parameter sweep of the Mesa model, on Dask's distributed scheduler.

pip install ".[dask]"
python crates/walras-py/examples/dask_sweep.py                    # on this machine
python crates/walras-py/examples/dask_sweep.py --scheduler ADDRESS  # on a cluster

A cluster's workers need `walras[mesa]`; the model's file is sent to them.
"""

import argparse
from contextlib import ExitStack
from itertools import product

import pandas as pd
from distributed import Client, LocalCluster

import mesa_market

VOLATILITIES = (0.1, 0.3, 0.6)
SEEDS = range(4)
RUNS = list(product(VOLATILITIES, SEEDS))


def _table(paths: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(paths, keys=RUNS, names=["volatility", "seed", "step"])


def serial(steps: int) -> pd.DataFrame:
    return _table([mesa_market.price_paths(steps, *run) for run in RUNS])


def distributed(steps: int, scheduler: str | None = None, workers: int = 2) -> pd.DataFrame:
    """Runs on the cluster at the address `scheduler`, or else on local worker processes."""
    with ExitStack() as stack:
        cluster = scheduler or stack.enter_context(
            LocalCluster(
                n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
            )
        )
        client = stack.enter_context(Client(cluster))
        client.upload_file(mesa_market.__file__)
        futures = [client.submit(mesa_market.price_paths, steps, *run) for run in RUNS]
        return _table(client.gather(futures))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="How luck in the harvest moves inequality.")
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--scheduler", help="a running scheduler's address; default: a local one")
    parser.add_argument("--workers", type=int, default=2, help="for the local cluster")
    arguments = parser.parse_args()
    paths = distributed(arguments.steps, arguments.scheduler, arguments.workers)
    print("Mean prices and inequality:")
    print(paths.groupby("volatility").mean().round(3))
