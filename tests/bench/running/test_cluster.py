"""A real Dask scheduler and two worker processes on loopback."""

import json
import logging
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from kilnbench.bench import run_suite
from kilnbench.bench.running import runner
from kilnbench.bench.storage.queries import load_findings
from kilnbench.bench.suites.loading import Overrides, load_suite
from kilnbench.instances import InputError
from support import eventually, kilnbench, running, write_suite

distributed = pytest.importorskip("distributed")

CODE = """
    import os, time
    from pathlib import Path

    HERE = Path(__file__).parent

    def pack(instance):
        if instance.name.endswith("seed7") and not (HERE / "victim").exists():
            (HERE / "victim.tmp").write_text(str(os.getpid()))
            (HERE / "victim.tmp").rename(HERE / "victim")
            time.sleep(600)
        return [[job] for job in range(instance.n)]

    def hangs(instance):
        time.sleep(600)
"""


@pytest.fixture
def cluster(tmp_path):
    def start(module, *arguments):
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.{module}",
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            *arguments,
        ]
        processes.append(subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], stderr=subprocess.DEVNULL))

    processes, file = [], tmp_path / "scheduler.json"
    try:
        start("dask_scheduler", "--port", "0", "--scheduler-file", file)
        eventually(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            start("dask_worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_killing_a_worker_loses_no_result(cluster, tmp_path):
    address, (_, *workers) = cluster
    instances = 'generator = "pi3"\nn = 8\nseeds = 20\n[[instances]]\ngenerator = "pi1"\n'
    instances += 'solvers = [{name = "mine.py:hangs", time_limit = 0.2}]'
    suite = write_suite(tmp_path, ["mine.py:pack", "exact"], CODE, instances, "time_limit = 100")
    with ThreadPoolExecutor() as threads:
        run = threads.submit(run_suite, suite, tmp_path / "out", scheduler=address)
        eventually(lambda: (tmp_path / "victim").exists() or run.done())
        victim = psutil.Process(int((tmp_path / "victim").read_text()))
        assert victim.ppid() in [worker.pid for worker in workers]
        victim.parent().kill()
        table = run.result(timeout=120)
    assert table.groupby("solver")["status"].agg(list).to_dict() == {
        "mine.py:pack": ["feasible"] * 20,
        "exact": ["optimal"] * 20,
        "mine.py:hangs": ["timeout"],
    }
    eventually(lambda: not running(victim.pid))
    # The store is the same as a local run's: nothing is left to do.
    assert run_suite(suite, tmp_path / "out")["seconds"].tolist() == table["seconds"].tolist()
    survivors = [psutil.Process(worker.pid) for worker in workers if worker.poll() is None]
    eventually(lambda: not any(worker.children() for worker in survivors))


def test_a_malformed_address_gets_one_message(tmp_path):
    done = kilnbench("run", "--scheduler", "nonsense://127.0.0.1", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_a_scheduler_without_workers_says_so_and_the_logger_is_given_back(tmp_path):
    logger = logging.getLogger("distributed")
    shape = {"n_workers": 0, "processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**shape, threads_per_worker=1) as empty:
        level, warnings = logger.level, []

        def hire(warning):
            warnings.append(warning)
            empty.scale(1)

        suite = load_suite(write_suite(tmp_path, ["fflpt"]), Overrides())
        runner.run(suite, tmp_path / "out", scheduler=empty.scheduler_address, on_warning=hire)
        assert logger.level == level != logging.CRITICAL
    assert ["has no workers" in warning for warning in warnings] == [True]
    assert load_findings(tmp_path / "out").table["makespan"].count() == 3


def test_a_cluster_keeps_threads_within_cores(tmp_path, monkeypatch):
    for name in ("cores", "physical_cores"):
        monkeypatch.setattr(f"kilnbench.bench.running.cluster.{name}", lambda: 1)
    shape = {"n_workers": 2, "processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    code = """
        import os, time
        def alone(instance):
            os.mkdir(__file__ + ".busy")  # Fails if another task is running.
            time.sleep(0.1)
            os.rmdir(__file__ + ".busy")
            return [[job] for job in range(instance.n)]
    """
    with distributed.LocalCluster(**shape, threads_per_worker=2) as crowded:
        with pytest.raises(InputError, match="2 threads, but a Dask worker has 1 cores"):
            run_suite(write_suite(tmp_path, ["fflpt"], top="threads = 2"), scheduler=crowded.scheduler_address)
        with pytest.warns(UserWarning, match="run 2 threads of solvers on 1 cores"):
            table = run_suite(write_suite(tmp_path, ["mine.py:alone"], code), scheduler=crowded.scheduler_address)
    assert table["status"].tolist() == ["feasible"] * 3
