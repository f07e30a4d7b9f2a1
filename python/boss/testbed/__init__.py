# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counting on known frames, between two ends that share only a link and a seed."""
