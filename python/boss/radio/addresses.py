# SPDX-License-Identifier: GPL-3.0-or-later
"""Device arguments that can open no radio but the one that they name."""

import re

from ..errors import InputError
from .device import address_pairs

# A number after a key picks one of several motherboards.
_NAMING_KEY = re.compile(r"(type|addr|resource|serial|name|mgmt_addr|product)(\d*)")
# The products whose finders are not among those of type=mpm.
_TYPES = {"b2": "b200", "n2": "usrp2", "usrp2": "usrp2", "x3": "x300", "ni-2974": "x300"}


def usrp_address(args: str) -> str:
    """Returns UHD device arguments that name a device, and raises ValueError if they name none.

    Given no name, UHD searches the whole network and takes the first radio that answers, which
    may be someone else's. Its finders also ignore some keys, so those are completed.
    """
    pairs = address_pairs(args)
    keys = [match for match in map(_NAMING_KEY.fullmatch, pairs) if match]
    if not keys:
        raise InputError(
            f"the device address {args!r} names no USRP; "
            "give one such as type=b200, serial=31A2B3C or addr=192.168.10.2"
        )
    names = {key[1] for key in keys}
    if any(int(key[2] or 0) for key in keys):
        if not names & {"addr", "resource"} and pairs.get("type", "b200") == "b200":
            raise InputError(
                f"the device address {args!r} joins several USRPs, and any B200 would answer "
                "to it; add their type, such as type=x300"
            )
        return args
    # A B200 answers to any serial0.
    args = re.sub(r"(^|,)(\s*(?:type|serial|name|product))0(\s*=)", r"\1\2\3", args)
    if names - {"mgmt_addr", "product"}:
        return args
    product = pairs.get("product", pairs.get("product0", "")).lower()
    kinds = [kind for start, kind in _TYPES.items() if product.startswith(start)]
    return f"{args},type={kinds[0] if kinds and 'mgmt_addr' not in names else 'mpm'}"


def soapy_address(args: str) -> str:
    """Returns Soapy device arguments that name a driver, and raises ValueError if they do not.

    Given none, Soapy asks every driver, and some of them search the network.
    """
    pairs = address_pairs(args)
    if "driver" not in pairs:
        raise InputError(
            f"the device address {args!r} names no Soapy driver; "
            "give one such as driver=hackrf, driver=rtlsdr or driver=plutosdr,uri=ip:192.168.2.1"
        )
    if pairs["driver"] == "remote" and "remote" not in pairs:
        raise InputError(f"the device address {args!r} names no server; add remote=HOST")
    if pairs["driver"] == "plutosdr" and not pairs.keys() & {"uri", "hostname"}:
        raise InputError(
            f"the device address {args!r} names no Pluto, so the driver would take the first on "
            "the network; add uri=ip:192.168.2.1, or the uri or hostname of yours"
        )
    return usrp_address(args) if pairs["driver"] == "uhd" else args
