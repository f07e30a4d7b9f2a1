# SPDX-License-Identifier: GPL-3.0-or-later
"""Arguments that several commands share."""

import argparse
import json
import math
import os
from pathlib import Path
from typing import Any, TypeVar

from .._phy import DEFAULT_MAX_CFO, MAX_ANTENNAS
from ..channels import interferer_names
from ..codes import Code
from ..errors import InputError
from ..link import Link
from .terminal import printable

_Named = TypeVar("_Named", Link, Code)

_SI_EXPONENTS = {"k": "e3", "K": "e3", "M": "e6", "G": "e9"}
_RADIO_FLAGS = (
    "--gain --antenna --lo-offset --clock-source --duration --period --pad-before --pad-after"
)
_LINK_OVERRIDES = ("sample_rate", "upsampling", "rolloff", "decoder", "list_size", "mcs")
_OFF = "off"
AUTO = "auto"
_MOST_JSON_BYTES = 50 * 10**6  # a code's own matrices take up to 45 MB
AIR_SETTINGS = ("antennas", "interferers", "angle", "block_fading")


def number(text: str) -> float:
    """An argument type: a finite number, such as -3, 20e6 or 2.4G."""
    digits = text.strip()
    if digits[-1:] in _SI_EXPONENTS:
        digits = digits[:-1] + _SI_EXPONENTS[digits[-1]]
    try:
        value = float(digits)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 1.5, 20e6 or 2.4G")
    return value


def positive(text: str) -> float:
    """An argument type: a `number` above zero."""
    value = number(text)
    if value <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not above 0")
    return value


def _whole(text: str, least: int) -> int:
    # Going through a float would round a long seed.
    value = int(text) if text.isdecimal() else number(text)
    if value != int(value) or not least <= value < 2**63:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} to 2^63 - 1")
    return int(value)


def whole(text: str) -> int:
    """An argument type: a whole number from 0, such as 12, 1e9 or 100k."""
    return _whole(text, 0)


def count(text: str) -> int:
    """An argument type: a whole number from 1, such as 12, 1e9 or 100k."""
    return _whole(text, 1)


def antenna_count(text: str) -> int:
    """An argument type: how many antennas a link's receiver has."""
    if count(text) > MAX_ANTENNAS:
        raise argparse.ArgumentTypeError(f"a link has 1 to {MAX_ANTENNAS} antennas, not {text}")
    return count(text)


def _number_or_off(text: str) -> float | str:
    if text.strip().lower() in (_OFF, "none"):
        return _OFF
    try:
        return number(text)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor {_OFF}") from None


def file_or_pipe(text: str) -> str:
    """An argument type: a file's name, or "-" for a standard stream under any of its names."""
    return "-" if text in ("/dev/stdin", "/dev/stdout") else text


def _whole_or_auto(text: str) -> int | str:
    if text.strip().lower() == AUTO:
        return AUTO
    try:
        return whole(text)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a whole number nor {AUTO}") from None


def add_link_arguments(
    parser: argparse.ArgumentParser, default: str = "indoor", auto_mcs: bool = False
) -> None:
    """Adds --link and the flags that change it. `args.link` is None unless the user gave one.

    With `auto_mcs`, `args.mcs` may be AUTO, which the caller must replace.
    """
    group = parser.add_argument_group("link")
    group.add_argument(
        "--link",
        metavar="NAME",
        help=f"{', '.join(Link.preset_names())}, or a JSON file (default: {default})",
    )
    group.add_argument(
        "--sample-rate", type=positive, metavar="HZ", help="the link's rate at the radio"
    )
    group.add_argument(
        "--upsampling", type=count, metavar="N", help="radio samples per OFDM sample"
    )
    group.add_argument("--rolloff", type=number, help="of the pulse, when upsampling is above 1")
    group.add_argument(
        "--decoder",
        type=str.lower,
        metavar="NAME",
        help="map, mmse-a-map or ml; on a non-coherent link, nsd or quasi-ml",
    )
    group.add_argument("--list-size", type=count, metavar="N", help="of the list decoder")
    group.add_argument(
        "--mcs",
        type=_whole_or_auto if auto_mcs else whole,
        metavar="N",
        help="boss-ldpc's rate, from 0 to the fastest, 6"
        + f"; {AUTO} follows the channel, and repeats lost frames" * auto_mcs,
    )
    add_papr_argument(group)
    parser.set_defaults(default_link=default)


def add_papr_argument(parser: argparse._ActionsContainer) -> None:
    """Adds --papr, for `with_papr`."""
    parser.add_argument(
        "--papr",
        type=_number_or_off,
        metavar="DB",
        help="limit the peaks to this far above the mean, and send at full scale; or off",
    )


def with_papr(link: Link, args: argparse.Namespace) -> Link:
    if args.papr is None:
        return link
    return link.replace(papr_db=None if args.papr == _OFF else args.papr)


def add_air_arguments(parser: argparse._ActionsContainer) -> None:
    """Adds the flags for a simulated channel's AIR_SETTINGS, but for --antennas."""
    parser.add_argument(
        "--interferers",
        action="append",
        metavar="LIST",
        help=f"any of {', '.join(interferer_names())}; such as neighbour,tones:count=3:db=20",
    )
    parser.add_argument(
        "--angle",
        type=number,
        metavar="DEGREES",
        help="the bursts cross the antennas as one wave, from this far off broadside",
    )
    parser.add_argument(
        "--block-fading", type=count, metavar="N", help="new taps after every N OFDM symbols"
    )


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the named arguments that have a value."""
    values = {name: getattr(args, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def air_from(args: argparse.Namespace) -> dict[str, Any]:
    """The AIR_SETTINGS that were given, as arguments of `channel_model`."""
    settings = given(args, *AIR_SETTINGS)
    if "interferers" in settings:
        settings["interferers"] = ",".join(settings["interferers"])
    return settings


def add_max_cfo_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--max-cfo",
        type=number,
        default=DEFAULT_MAX_CFO,
        metavar="HZ",
        help="the largest carrier offset to search (default: %(default)g)",
    )


def names_file(kind: type[Link] | type[Code], name: str) -> bool:
    """Whether --link or --code names a file. Only a preset's exact name hides one."""
    return name not in kind.preset_names() and Path(name).exists()


def preset_or_file(kind: type[_Named], name: str) -> _Named:
    """The link or the code that --link or --code names."""
    noun = kind.__name__.lower()
    if not names_file(kind, name):
        try:
            return kind.preset(printable(name))
        except ValueError:
            presets = ", ".join(kind.preset_names())
            raise InputError(
                f"--{noun} {name!r} is neither a preset ({presets}) nor a file"
            ) from None
    with Path(name).open("rb") as file:
        stored = file.read(_MOST_JSON_BYTES + 1)
    if len(stored) > _MOST_JSON_BYTES:
        raise InputError(f"{name} does not describe a {noun}: it is over 50 MB")
    try:
        settings = json.loads(stored)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} does not describe a {noun}: it is not JSON: {error}") from None
    try:
        return kind.from_dict(settings)
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise InputError(f"{name} does not describe a {noun}: {error}") from error


def link_from(args: argparse.Namespace, stored: Link | None = None) -> Link:
    """The link that the flags describe. Without --link they change `stored`, or the default."""
    link = (
        stored if stored and not args.link else preset_or_file(Link, args.link or args.default_link)
    )
    return with_papr(link.replace(**given(args, *_LINK_OVERRIDES)), args)


def add_force_argument(parser: argparse._ActionsContainer) -> None:
    """Adds --force, for `check_output`."""
    parser.add_argument("--force", action="store_true", help="overwrite output files that exist")


def _is_same_file(path: Path, other: str | os.PathLike[str]) -> bool:
    try:
        return os.path.samestat(
            path.stat(), os.fstat(0) if str(other) == "-" else Path(other).stat()
        )
    except OSError:
        return False


def check_output(
    path: str | os.PathLike[str], force: bool, *inputs: str | os.PathLike[str]
) -> Path:
    """Returns `path` if it may be written. Call it before the work, so that none is wasted.

    A file that exists needs `force`, and one of `inputs` ("-" is standard input) is refused
    even then.
    """
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    # Writing to a named pipe or a device destroys nothing.
    if path.is_file() or path.is_block_device():
        if any(_is_same_file(path, other) for other in inputs):
            raise InputError(f"{path} is also the input; name another file for the output")
        if not force:
            raise InputError(f"{path} exists; give --force to overwrite it")
    return path


def uses_usrp(args: argparse.Namespace, recording_flags: str) -> bool:
    """Whether tx or rx was given a radio or a file. Refuses flags that would then be ignored."""
    radio = bool(given(args, "uhd", "soapy"))
    if radio == (args.file is not None):
        raise InputError(
            "name a recording (- for a pipe) or give --uhd ARGS or --soapy ARGS"
            + ", not both" * radio
        )
    typed = {word.partition("=")[0] for word in args.argv}
    for flag in (recording_flags if radio else _RADIO_FLAGS).split():
        if flag in typed:
            owner = "recording" if radio else "USRP or other radio (--uhd, --soapy)"
            raise InputError(f"{flag} applies only to a {owner}")
    return radio
