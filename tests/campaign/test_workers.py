"""Real processes and a real scheduler, on loopback. Only processes started here are killed."""

import multiprocessing
import os
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import sofc_bayes as sb
from sofc_bayes.campaign import workers as running
from sofc_bayes.campaign.jobs import Job

OPTIONS = {"seed": 7, "ess": 200}


def once_one_is_done(action):
    acted = []

    def progress(stage, share):
        if share and not acted:
            acted.append(action())

    return progress


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.mark.slow
def test_a_killed_local_worker_is_replaced(campaign_file, same_draws):
    others, killed = set(multiprocessing.active_children()), []

    def kill():
        (worker,) = set(multiprocessing.active_children()) - others
        worker.terminate()
        killed.append(worker)

    out, progress = campaign_file.parent / "out", once_one_is_done(kill)
    done = sb.run_campaign(campaign_file, out, workers=1, progress=progress, **OPTIONS)
    assert (len(killed), len(done.fitted), done.failed) == (1, 4, {})
    same_draws(out)


@pytest.fixture
def start(tmp_path):
    """Start a Python module, which is killed when the test ends."""
    with ExitStack() as stack:

        def run(*arguments):
            (home := tmp_path / f"process{len(list(tmp_path.glob('process*')))}").mkdir()
            log = stack.enter_context((home / "log").open("wb"))
            command = [sys.executable, "-m", *map(str, arguments)]
            process = stack.enter_context(
                subprocess.Popen(command, cwd=home, stdout=log, stderr=log)
            )
            stack.callback(process.kill)
            return process

        yield run


@pytest.fixture
def cluster(start, request):
    """A scheduler, and worker processes that each have a working folder of their own."""
    count = getattr(request, "param", 2)
    distributed = pytest.importorskip("distributed")
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", **quiet) as local:
        options = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard"
        options += " --dashboard-address 127.0.0.1:0"
        address = local.scheduler_address
        workers = [start("dask", "worker", address, *options.split()) for _ in range(count)]
        wait_for(lambda: len(local.scheduler.workers) == count)
        yield local, workers


def test_a_cluster_gives_the_same_draws_even_if_a_worker_is_killed(
    campaign_file, cluster, same_draws
):
    (local, workers), out = cluster, campaign_file.parent / "out"
    progress = once_one_is_done(workers[0].kill)
    done = sb.run_campaign(
        campaign_file, out, scheduler=local.scheduler_address, progress=progress, **OPTIONS
    )
    assert (len(done.fitted), done.failed) == (4, {})
    assert workers[0].wait(10) != 0
    same_draws(out)


@pytest.mark.slow
@pytest.mark.parametrize("cluster", [4], indirect=True)
def test_a_job_that_kills_its_worker_fails_alone(cluster, monkeypatch):
    def perform(text, posterior):
        time.sleep(0.5)
        return os._exit(1) if text == "guilty" else {"files": text}

    monkeypatch.setattr(running, "perform", perform)
    (local, workers), names = cluster, ["guilty", *"abcdefghijkl"]
    jobs = ((name, Job(name)) for name in names)
    answers = dict(running.run_jobs(jobs, local.scheduler_address, 0, pytest.fail))
    assert "worker died" in answers.pop("guilty")["error"]
    assert answers == {name: {"files": name} for name in names[1:]}
    assert [worker.poll() for worker in workers].count(None) == 1


@pytest.mark.slow
def test_a_scheduler_that_goes_away_ends_the_run_and_loses_nothing(campaign_file, cluster):
    (local, workers), out = cluster, campaign_file.parent / "out"

    def stop():
        for worker in workers:
            worker.kill()
        local.close()

    progress = once_one_is_done(stop)
    with pytest.raises(sb.InputError, match="scheduler has gone"):
        sb.run_campaign(
            campaign_file, out, scheduler=local.scheduler_address, progress=progress, **OPTIONS
        )
    assert list(out.glob("*/*/posterior.nc"))


@pytest.mark.slow
def test_a_killed_campaign_loses_no_fit_and_a_rerun_completes_it(campaign_file, start, same_draws):
    out = campaign_file.parent / "out"
    options = ["--seed", 7, "--ess", 200, "--workers", 1]
    process = start("sofc_bayes", "campaign", campaign_file, "-o", out, *options)
    first, *_ = wait_for(lambda: list(out.glob("*/*/posterior.nc")))
    process.kill()
    process.wait()
    stamp = first.stat().st_mtime_ns
    done = sb.run_campaign(campaign_file, out)
    assert first.parts[-3:-1] in done.kept
    assert done.fitted
    assert first.stat().st_mtime_ns == stamp
    same_draws(out)
