"""Runs the release builds of walras."""

import json
import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

BUILDS = Path(os.environ.get("WALRAS_BUILDS") or Path(__file__).parents[2] / "target/release")


def run(*arguments: object, program: str = "walras") -> str:
    """Fails unless the answer passed its check."""
    command = [str(part) for part in (BUILDS / program, *arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def result(*arguments: object) -> Any:
    return json.loads(run(*arguments, "--json"))


def seconds(*arguments: object) -> float:
    """The `solve_seconds` of a new process: nothing is warm."""
    output = run(*arguments, "--json")
    return float(re.findall(r'"solve_seconds":([^,]+)', output[-1000:])[0])


def measure(what: str, config: Path) -> Any:
    return json.loads(run(what, config, program="measure"))


def footprint(config: Path) -> tuple[float, float, float]:
    """The seconds of reading and of solving, and the peak megabytes of the whole process."""
    with tempfile.TemporaryFile("w+") as log:
        command = [str(BUILDS / "walras"), "solve", str(config), "--json", "-v"]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, command)
        log.seek(0)
        reading, solving = map(float, re.findall(r" in ([\d.]+) s", log.read()))
    return reading, solving, usage.ru_maxrss * 1024 / 1e6
