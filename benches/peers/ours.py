"""Runs the release builds of walras."""

import json
import math
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

BUILDS = Path(os.environ.get("WALRAS_BUILDS") or Path(__file__).parents[2] / "target/release")


STOPPED_BY_LIMIT = 4


def run(*arguments: object, program: str = "walras") -> str:
    """Fails unless the answer passed its check."""
    command = [str(part) for part in (BUILDS / program, *arguments)]
    ran = subprocess.run(command, capture_output=True, text=True)
    if ran.returncode == STOPPED_BY_LIMIT:
        raise TimeoutError(" ".join(command))
    if ran.returncode:
        raise RuntimeError(f"{' '.join(command)} failed: {ran.stderr}")
    return ran.stdout


def result(*arguments: object) -> Any:
    return json.loads(run(*arguments, "--json"))


def seconds(*arguments: object) -> float:
    """The `solve_seconds` of a new process: nothing is warm."""
    output = run(*arguments, "--json")
    return float(re.findall(r'"solve_seconds":([^,]+)', output[-1000:])[0])


def seconds_within(limit: float, *arguments: object) -> float:
    """The same, or infinity if there is no answer in `limit` seconds."""
    try:
        return seconds(*arguments, "--time-limit", limit)
    except TimeoutError:
        return math.inf


def measure(what: str, config: Path) -> Any:
    return json.loads(run(what, config, program="examples/measure"))


def footprint(config: Path) -> tuple[float, float, float]:
    """The seconds of reading and of solving, and the peak megabytes of the whole process."""
    # A child starts with its parent's peak, so a small process of its own does the measuring.
    launcher = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", launcher, str(BUILDS / "walras"), "solve", str(config)]
    ran = subprocess.run([*command, "--json", "-v"], capture_output=True, text=True, check=True)
    reading, solving = map(float, re.findall(r" in ([\d.]+) s", ran.stderr))
    return reading, solving, int(ran.stdout) * (1 if sys.platform == "darwin" else 1024) / 1e6
