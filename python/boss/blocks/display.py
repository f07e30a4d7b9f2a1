# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's live plots in one widget. Importing this loads Qt."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from gnuradio import gr, qtgui
from gnuradio.fft import window
from PyQt5 import QtCore, QtWidgets, sip

from ..errors import InputError
from ..link import check_link
from .lifetime import Kept
from .monitor import TICK, link_monitor
from .window import make_room

if TYPE_CHECKING:
    from ..link import Link

_SPECTRUM_BINS = 512
_WINDOW_SIZE = (1000, 700)
_NUMBER = (int, float, np.integer, np.floating)
_STYLE = """
DisplayPlot { qproperty-axes_label_font_size: 10; }
VectorDisplayPlot {
    qproperty-marker_lower_intensity_visible: false;
    qproperty-marker_upper_intensity_visible: false;
    qproperty-marker_ref_level_visible: false;
}
"""


def _widget_of(sink: Any) -> Any:
    widget_type: Any = QtWidgets.QWidget
    return sip.wrapinstance(sink.qwidget(), widget_type)


# As a HierBlock it would free Qt's sinks, which crash if their window has gone before them.
class LinkDisplay(Kept, gr.hier_block2):
    """See `boss.link_display`."""

    def __init__(
        self,
        link: Link,
        frequency: float,
        spectrum_range: tuple[float, float],
        snr_range: tuple[float, float],
        history: int,
        antennas: int = 1,
        reference: str = "",
    ) -> None:
        check_link(link)
        if not isinstance(frequency, _NUMBER):
            raise TypeError(f"frequency is {frequency!r}; it must be a number")
        if not isinstance(reference, str):
            raise TypeError(f"reference is {reference!r}; it must be text")
        reference = reference.encode(errors="backslashreplace").decode()
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("link_display", samples, gr.io_signature(0, 0, 0))
        for name, span in (("spectrum_range", spectrum_range), ("snr_range", snr_range)):
            is_pair = np.shape(np.array(span, object)) == (2,)
            if not (is_pair and all(isinstance(db, _NUMBER) for db in span) and span[0] < span[1]):
                raise InputError(f"{name} is {span!r}; it must be (lowest, highest) in dB")
        self._sample_rate = link.sample_rate
        self.monitor = link_monitor(link, history, antennas, reference)
        for port in ("channel", "counters", *["reference"] * bool(reference)):
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, self.monitor, port)

        self._spectrum = qtgui.freq_sink_c(
            _SPECTRUM_BINS, window.WIN_HANN, frequency, link.sample_rate, "Spectrum", 1, None
        )
        self._spectrum.set_fft_average(0.1)
        self._spectrum.set_y_label("Power", "dB")
        self.connect(self, self._spectrum)

        carriers: tuple[Any, ...] = (link.fft_len, -(link.fft_len // 2), 1, "Carrier")
        channel = (*carriers, "Gain (dB)", "Channel estimate")
        if antennas > 1:
            # Each lies around its number, since sixteen curves in one place would hide each other.
            carriers = (antennas * link.fft_len, -0.5, 1 / link.fft_len, "Antenna")
            channel = (*carriers, "SNR (dB)", "Each antenna's carriers")
        past = (history, (1 - history) * TICK, TICK, "Time (s)")
        rate = "log10 BLER" if link.bare_codewords else "log10 PER"
        errors = qtgui.vector_sink_f(*past, rate, "Error rate", 1 + bool(reference), None)
        self._vectors = [
            qtgui.vector_sink_f(*channel, 1, None),
            qtgui.vector_sink_f(*past, "SNR (dB)", "SNR", 1, None),
            errors,
        ]
        for output, sink in enumerate(self._vectors):
            sink.set_line_width(0, 2)
            self.connect((self.monitor, output), sink)
        if reference:
            errors.set_title(f"Error rate (red: {reference})")
            errors.set_line_width(1, 2)
            self.connect((self.monitor, 3), (errors, 1))
        channel_range = snr_range if antennas > 1 else (-25, 10)
        self._lay_out([spectrum_range, channel_range, snr_range, (-4.2, 0.2)])

    def _lay_out(self, ranges: list[tuple[float, float]]) -> None:
        self.widget = QtWidgets.QWidget()
        self.widget.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self.widget.setStyleSheet(_STYLE)
        grid = QtWidgets.QGridLayout(self.widget)
        self.plots: list[QtWidgets.QWidget] = []
        for place, sink in enumerate([self._spectrum, *self._vectors]):
            sink.set_y_axis(*ranges[place])
            sink.set_update_time(TICK / 2)
            sink.enable_grid(True)
            sink.disable_legend()
            plot = _widget_of(sink)
            # Left to itself, each plot asks for most of a screen.
            plot.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
            plot.setMinimumSize(420, 240)
            self.plots.append(plot)
            grid.addWidget(plot, *divmod(place, 2))
            grid.setRowStretch(place // 2, 1)
            grid.setColumnStretch(place % 2, 1)

        self.status = QtWidgets.QLabel(self.monitor.status())
        self.status.setTextInteractionFlags(QtCore.Qt.TextSelectableByMouse)
        self.status.setWordWrap(True)
        grid.addWidget(self.status, 2, 0, 1, 2)
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(lambda: self.status.setText(self.monitor.status()))
        self._timer.start(250)
        QtCore.QTimer.singleShot(0, lambda: make_room(self.widget, _WINDOW_SIZE))

    def set_frequency(self, frequency: float) -> None:
        """Sets the carrier frequency on the spectrum's axis, in Hz."""
        self._spectrum.set_frequency_range(frequency, self._sample_rate)
