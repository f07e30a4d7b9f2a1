# SPDX-License-Identifier: GPL-3.0-or-later
"""What rides in a packet. Nothing here does any input or output."""
