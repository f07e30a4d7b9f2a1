# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a Reticulum transfer: FOLDER [DESTINATION]. Without the latter, it receives."""

import hashlib
import random
import sys
import threading
import time

import RNS

DATA = random.Random(0).randbytes(30_000)
NAME = ("boss", "test")


def receive():
    def attend(link):
        link.set_resource_strategy(RNS.Link.ACCEPT_ALL)
        link.set_resource_concluded_callback(
            lambda resource: print(hashlib.sha256(resource.data.read()).hexdigest(), flush=True)
        )

    place = RNS.Destination(RNS.Identity(), RNS.Destination.IN, RNS.Destination.SINGLE, *NAME)
    place.set_link_established_callback(attend)
    print(place.hash.hex(), flush=True)
    threading.Event().wait()


def send(destination):
    while not RNS.Transport.await_path(destination, timeout=2):
        pass
    identity = RNS.Identity.recall(destination)
    place = RNS.Destination(identity, RNS.Destination.OUT, RNS.Destination.SINGLE, *NAME)
    linked, done = threading.Event(), threading.Event()
    link = RNS.Link(place, lambda link: linked.set())
    linked.wait()
    began = time.monotonic()
    resource = RNS.Resource(DATA, link, callback=lambda resource: done.set())
    done.wait()
    assert resource.status == RNS.Resource.COMPLETE
    print(f"{time.monotonic() - began:.1f}", flush=True)


if __name__ == "__main__":
    RNS.Reticulum(sys.argv[1], loglevel=RNS.LOG_CRITICAL)
    send(bytes.fromhex(sys.argv[2])) if sys.argv[2:] else receive()
