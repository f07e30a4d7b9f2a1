# SPDX-License-Identifier: GPL-3.0-or-later
"""The measurements of `gr_boss bench`. Each section is a function that yields a table's rows."""
