# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the compiled loopback example, moves its slider, and prints where its curves were drawn."""

import json
import sys
import time

import numpy as np
from PyQt5 import QtGui, QtWidgets


def heights(plot):
    """The lowest and highest blue pixel, as fractions of the plot's height."""
    image = plot.grab().toImage().convertToFormat(QtGui.QImage.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits().asstring(image.byteCount()), np.uint8)
    pixels = pixels.reshape(image.height(), -1, 4)
    (rows,) = ((pixels[..., 2] > 200) & (pixels[..., 0] < 60)).any(axis=1).nonzero()
    return 1 - rows.max() / image.height(), 1 - rows.min() / image.height()


def main(folder):
    sys.path.insert(0, folder)
    from loopback import loopback

    app = QtWidgets.QApplication([])
    graph = loopback(snr=5)
    graph.start()
    graph.show()

    def run_for(packets):
        goal = graph.errors.counters()["sent"] + packets
        while graph.errors.counters()["sent"] < goal:
            app.processEvents()
            time.sleep(0.02)

    run_for(100)
    graph.set_snr_db(20)
    run_for(250)
    status = graph.display.status.text()
    print(
        json.dumps({"heights": [heights(plot) for plot in graph.display.plots], "status": status})
    )
    graph.stop()
    graph.wait()


if __name__ == "__main__":
    main(*sys.argv[1:])
