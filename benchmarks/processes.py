"""Time and peak memory of a command."""

import subprocess
import time
from contextlib import suppress

import psutil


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
