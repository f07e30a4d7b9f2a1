# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the crowd example, works its controls, and prints the last row of its table after each."""

import json
import re
import sys
import time

from PyQt5 import QtWidgets


def main(folder):
    sys.path.insert(0, folder)
    from crowd import crowd, snippets_main_after_init
    from crowd_table import OLDEST

    app = QtWidgets.QApplication([])
    graph = crowd()
    snippets_main_after_init(graph)
    graph.throttle.set_sample_rate(10 * graph.samp_rate)
    graph.start()
    graph.show()

    def run_for(bursts):
        goal = graph.senders.nitems_written(0) + bursts * graph.link.burst_length(32)
        while graph.senders.nitems_written(0) < goal:
            app.processEvents()
            time.sleep(0.02)

    def last_row():
        run_for(OLDEST + 5)
        # On a busy host the receiver lags by its whole buffer, which silence pushes through.
        graph.senders.load = 0
        run_for(40)
        graph.senders.load = graph.load
        graph.timer.timeout.emit()
        sent, arrived = re.search(r"all<td>(\d+)<td>(\d+)", graph.label.text()).groups()
        return {"sent": int(sent), "arrived": int(arrived)}

    rows = [last_row()]
    graph.findChild(QtWidgets.QCheckBox).click()
    rows.append(last_row())
    graph.findChild(QtWidgets.QDoubleSpinBox).setValue(1)
    print(json.dumps([*rows, last_row()]))
    graph.stop()
    graph.wait()


if __name__ == "__main__":
    main(*sys.argv[1:])
