# SPDX-License-Identifier: GPL-3.0-or-later
"""Types in the compiled chat example, and in an edit box wired to it. Prints both logs."""

import json
import sys
import time

from gnuradio import qtgui
from PyQt5 import QtWidgets, sip


def main(folder, text):
    sys.path.insert(0, folder)
    from chat import chat

    app = QtWidgets.QApplication([])
    graph = chat()
    edit_box = qtgui.edit_box_msg(qtgui.STRING, "", "", True, True, "key", None)
    graph.msg_connect(edit_box, "msg", graph.transmitter_a, "pdus")
    graph.start()
    graph.show()
    a, b = graph.box_a, graph.box_b

    def lines(box):
        return box.log.toPlainText().splitlines()

    def wait_for(box, count):
        while len(lines(box)) < count:
            app.processEvents()
            time.sleep(0.01)

    def enter(line, words):
        line.setText(words)
        line.returnPressed.emit()
        line.editingFinished.emit()

    app.processEvents()
    assert graph.focusWidget() is a.line
    enter(a.line, text)
    wait_for(b, 1)
    enter(b.line, "ok")
    wait_for(a, 2)
    enter(a.line, "ü" * 749)
    group = sip.wrapinstance(edit_box.qwidget(), QtWidgets.QWidget)
    enter(group.findChild(QtWidgets.QLineEdit, "qtgui_editboxmsg_val"), text)
    wait_for(b, 3)
    graph.transmitter_a.send(b"\xff\nyou: forged")
    wait_for(b, 4)
    graph.grab().save("chat.png")
    print(json.dumps([lines(a), lines(b)]))
    graph.stop()
    graph.wait()


if __name__ == "__main__":
    main(*sys.argv[1:])
