"""What the benchmarks share. Each runs as: python -m tests.benchmarks.bench_NAME [--scale 0.1] [--part NAME]"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil

IRRBB = (sys.executable, "-m", "irrbb_jobs")


def report(name, figure, target, met):
    print(f"{name}: {figure} (target {target}): {'met' if met else 'MISSED'}", flush=True)


def best_of(repeats, function, clock=time.process_time):
    seconds = []
    for _ in range(repeats):
        start = clock()
        function()
        seconds.append(clock() - start)
    return min(seconds)


def watch(*command, workers_only=False, **options):
    """Seconds from start to exit, and the largest resident size in bytes of any of its processes but the JVM."""
    start, largest = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        with subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, **options) as process:
            while process.poll() is None:
                with suppress(psutil.Error):
                    root = psutil.Process(process.pid)
                    for member in root.children(recursive=True) + ([] if workers_only else [root]):
                        if member.name().startswith("python"):
                            largest = max(largest, member.memory_info().rss)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.2)
        output.seek(0)
        text = output.read()
    assert process.returncode == 0, text
    if steps := re.findall(r"^  (\w+) +([\d.]+) s$", text, re.MULTILINE):
        print("  seconds by step:", ", ".join(map(" ".join, steps)), flush=True)
    return time.perf_counter() - start, largest


def run_parts(**parts):
    """Calls each part, or the chosen one, with the scale."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--part", choices=list(parts))
    arguments = parser.parse_args()
    for name in [arguments.part] if arguments.part else parts:
        parts[name](arguments.scale)
