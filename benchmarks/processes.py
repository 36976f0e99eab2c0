"""Time and peak memory of a command, and the release to measure it against."""

import io
import subprocess
import tarfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

RELEASE = "a17523d9e3b6393be94814b16d9641258b94e38c"


def measure(command, **options):
    """Run it. Returns its standard output, the seconds on the clock, and its peak memory in MB."""
    began, peak = time.perf_counter(), 0
    with psutil.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **options
    ) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        if process.returncode:
            raise SystemExit(f"{command} failed with status {process.returncode}.")
        return process.stdout.read().decode(), time.perf_counter() - began, peak / 1e6


def unpack_release(folder):
    """The first release's files, from git. Returns the folder, which serves as PYTHONPATH."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[1])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder
