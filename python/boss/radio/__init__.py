# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios: `ends` runs a link on any `device`, and `uhd` and `soapy` are the two kinds.

`models` is the table of what we know of each radio.
"""
