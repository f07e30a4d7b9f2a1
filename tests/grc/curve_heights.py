# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the loopback example, works its controls, and prints where its curves were drawn."""

import json
import sys
import time

import numpy as np
from PyQt5 import QtGui, QtWidgets


def blue_pixels(plot):
    image = plot.grab().toImage().convertToFormat(QtGui.QImage.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits().asstring(image.byteCount()), np.uint8)
    pixels = pixels.reshape(image.height(), -1, 4)
    return (pixels[..., 2] > 200) & (pixels[..., 0] < 60)


def heights(plot):
    """The lowest and highest blue pixel, as fractions of the plot's height."""
    blue = blue_pixels(plot)
    (rows,) = blue.any(axis=1).nonzero()
    return 1 - rows.max() / len(blue), 1 - rows.min() / len(blue)


def main(folder):
    sys.path.insert(0, folder)
    from loopback import loopback, snippets_main_after_init

    app = QtWidgets.QApplication([])
    graph = loopback(snr=5)
    snippets_main_after_init(graph)
    graph.start()
    graph.show()

    def run_for(packets):
        goal = graph.errors.counters()["sent"] + packets
        while graph.errors.counters()["sent"] < goal:
            app.processEvents()
            time.sleep(0.02)

    run_for(100)
    columns = blue_pixels(graph.display.plots[2]).any(axis=0)
    graph.set_snr_db(20)
    run_for(50)
    graph.findChildren(QtWidgets.QRadioButton)[3].click()
    run_for(200)
    while "MCS 3" not in graph.display.status.text():
        run_for(10)
    shown = {
        "heights": [heights(plot) for plot in graph.display.plots],
        "status": graph.display.status.text(),
        "constellation": heights(graph._constellation_win),
        "first_column": columns.argmax() / len(columns),
    }
    graph.set_mcs(0)
    graph.set_snr_db(0)
    graph.findChild(QtWidgets.QComboBox).setCurrentText("5 tones")
    run_for(250)
    print(json.dumps(shown | {"interfered": heights(graph.display.plots[0])[1]}))
    graph.stop()
    graph.wait()


if __name__ == "__main__":
    main(*sys.argv[1:])
