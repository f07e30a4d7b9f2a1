# SPDX-License-Identifier: GPL-3.0-or-later
"""Short-packet radio links below the noise floor, on BOSS codes."""
