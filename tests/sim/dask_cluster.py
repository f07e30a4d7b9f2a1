# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs `gr_boss sweep ARGS...` on a cluster on 127.0.0.1, and kills a worker that is at work."""

import os
import signal
import sys
import threading
import time

import psutil
from distributed import Client, LocalCluster
from gnuradio.boss import Code, Decoder, cli, sim
from gnuradio.boss.sim import runner


def listening_hosts():
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [socket for process in family for socket in process.net_connections("inet")]
    return {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN}


def kill_midway(client, killed):
    address, pid = next(iter(client.run(os.getpid).items()))
    scheduler = client.cluster.scheduler
    while scheduler.n_tasks < 40 or not scheduler.workers[address].processing:
        time.sleep(0.002)
    os.kill(pid, signal.SIGKILL)
    killed.set()


def own_parts_agree(address):
    code = Code.preset("boss-128-16")

    def decoder(y, gains, noise_var):
        return Decoder(code, "map").decode(y, gains, noise_var)

    def channel(codewords, noise_var, random):
        return codewords + random.normal(scale=noise_var**0.5, size=codewords.shape), None

    experiment, stop = sim.CodeExperiment(code, decoder, channel), sim.StopRule(errors=100)
    with sim.Workers(scheduler=address) as workers:
        remote = sim.measure(experiment, sim.Point(3), stop, workers=workers)
    return remote == sim.measure(experiment, sim.Point(3), stop)


def main():
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Even without a dashboard the scheduler serves HTTP.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    words = ["sweep", *sys.argv[1:], "--scheduler", cluster.scheduler_address]
    with cluster, Client(cluster) as client:
        assert listening_hosts() == {"127.0.0.1"}
        killed = threading.Event()
        threading.Thread(target=kill_midway, args=(client, killed), daemon=True).start()
        assert cli.main(words) == 0
        assert killed.is_set()
        assert own_parts_agree(cluster.scheduler_address)

    runner._CONNECT_SECONDS = 0.2
    assert cli.main(words) == 2


if __name__ == "__main__":
    main()
