# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that the two ends of a link share."""

import inspect
import math
import numbers
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _phy
from ._code import Code
from .errors import InputError, refusals
from .packets import Payload, payload_bytes

# include/gnuradio/boss/phy/link_settings.h declares the settings.
_TYPES = {"code": "Code"} | {name: type_name for name, type_name, _, _ in _phy.SETTINGS}
_DEFAULTS = {name: default for name, _, default, _ in _phy.SETTINGS}
_SHARED = ["code"] + [name for name, _, _, kind in _phy.SETTINGS if kind == "shared"]
# At its default, a setting that is newer than link JSON 1.0.0 stays out of the JSON, which every
# release can then read.
_LATER = list(_DEFAULTS)[list(_DEFAULTS).index("papr_db") :]
_SHOWN = ("sample_rate", "bare_codewords", "papr_db", "mcs")
_SIGNATURE = inspect.Signature(
    [
        inspect.Parameter(
            name,
            inspect.Parameter.POSITIONAL_OR_KEYWORD,
            default=_DEFAULTS.get(name, inspect.Parameter.empty),
        )
        for name in ["self", *_TYPES]
    ]
)


class Link(_phy.Link):
    """All that a transmitter and its receiver share. Immutable; each argument is an attribute.

    `code` is a Code or the name of a preset; `decoder`, `list_size` and `sphere` are as in
    Decoder. `sample_rate` is the radio's, and OFDM runs at `sample_rate / upsampling`. With
    `upsampling` above 1, bursts are shaped by a root-raised cosine of roll-off `rolloff`.
    `training` known symbols follow the Schmidl-Cox symbol. With `bare_codewords` above 0, each
    frame holds that many codewords and neither header nor CRC. `papr_db` limits a burst's peak over
    its mean, and scales it to full scale. `format` 2 is BOSS-LDPC, whose rate is `mcs`. Unless
    `coherent`, the receiver estimates no channel. With the `waveform` "msk", `upsampling` is the
    number of samples in a chip.
    """

    __slots__ = ()

    def __init__(self, *settings: Any, **named: Any) -> None:
        for name in named:
            if name not in _TYPES:
                raise TypeError(f"a link has no setting {name!r}; it has {', '.join(_TYPES)}")
        _, *given = _SIGNATURE.bind(self, *settings, **named).arguments.items()
        with refusals():
            checked = {name: _CHECKS[_TYPES[name]](name, value) for name, value in given}
            super().__init__(_DEFAULTS | checked)
        # Format 2 has all likelihoods, as the decoder "ml" has.
        harmless = _DEFAULTS | {"decoder": "ml"}
        for name, reason in self._ignored_settings().items():
            if name in checked and (value := getattr(self, name)) != harmless[name]:
                warnings.warn(f"{name}={value!r} has no effect: {reason}", stacklevel=2)

    __init__.__signature__ = _SIGNATURE  # type: ignore[attr-defined]

    @classmethod
    def preset(cls, name: str = "indoor", **overrides: Any) -> "Link":
        """One of the links in `preset_names()`, with any settings changed."""
        if not isinstance(name, str):
            raise TypeError(f"the preset is {name!r}; it must be one of {cls.preset_names()}")
        with refusals():
            return cls(**_changed(cls._preset(name), overrides))

    def replace(self, **changes: Any) -> "Link":
        """A copy with some settings changed. A peak limit that is the rate's own follows `mcs`."""
        with refusals():
            return type(self)(**_changed(self, changes))

    def to_dict(self) -> dict[str, Any]:
        """The settings as JSON's types."""
        return {
            name: value
            for name, value in _settings(self).items()
            if name not in _LATER or value != _DEFAULTS[name]
        } | {"code": self.code.to_dict()}

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> "Link":
        """The reverse of `to_dict`. Only "code" is required, and it may be a preset's name."""
        if not isinstance(settings, Mapping) or "code" not in settings:
            raise InputError("a link's settings must be a dictionary with at least a 'code'")
        try:
            code = settings["code"]
            code = Code.from_dict(dict(code)) if isinstance(code, Mapping) else code
            return cls(**_chosen(settings) | {"code": code})
        except (TypeError, OverflowError) as error:
            raise InputError(str(error)) from None

    def peak_ebn0_db(self, snr_db: float, payload_bytes: int) -> float:
        """`total_ebn0_db`, plus full scale over the burst's mean power."""
        return self.total_ebn0_db(snr_db, payload_bytes) - 10 * math.log10(self.burst_power)

    def split_messages(self, payload: Payload) -> NDArray[np.uint64]:
        """A bare frame's payload as its codewords' messages, most significant bit first."""
        return self._split_messages(payload_bytes(payload))

    def join_messages(self, messages: Iterable[int] | NDArray[np.uint64]) -> bytes:
        """The payload of the bare frame that carries these messages."""
        values = list(messages)
        for value in values:
            if not isinstance(value, numbers.Integral) or not 0 <= int(value) < 2**self.code.bits:
                raise InputError(
                    f"a message is {value!r}; it must be an integer below 2**{self.code.bits}"
                )
        return self._join_messages([int(value) for value in values])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Link) and _settings(self) == _settings(other)

    def __hash__(self) -> int:
        return hash(tuple(_settings(self).values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **_chosen(_settings(self))), ()

    def __str__(self) -> str:
        """Short enough for a block in Companion."""
        shown = {name: getattr(self, name) for name in _SHOWN}
        names = [
            name
            for name in self.preset_names()
            if _settings(self._preset(name)) | shown == _settings(self)
        ]
        kind = names[0] if names else f"({self.code.length},{self.code.bits}) {self.decoder}"
        bare = ", bare" if self.bare_codewords else ""
        papr = "" if self.papr_db is None else f", PAPR {self.papr_db:g} dB"
        mcs = f", MCS {self.mcs}" if self.mcs else ""
        return f"{kind}, {self.sample_rate / 1e6:g} MS/s{bare}{mcs}{papr}"

    def __repr__(self) -> str:
        return f"Link({', '.join(f'{name}={value!r}' for name, value in _settings(self).items())})"


def check_link(link: object) -> None:
    if not isinstance(link, Link):
        raise TypeError(f"link is {link!r}; it must be a boss.Link, as Link.preset() gives")


def shared_settings(link: Link) -> dict[str, Any]:
    """The settings on which a transmitter and its receiver must agree."""
    ignored = link._ignored_settings()
    return {name: getattr(link, name) for name in _SHARED if name not in ignored}


def _settings(link: _phy.Link) -> dict[str, Any]:
    return {name: getattr(link, name) for name in _TYPES}


def _changed(link: _phy.Link, changes: dict[str, Any]) -> dict[str, Any]:
    if "mcs" in changes and link.format == changes.get("format", 2) == 2:
        link = link._at_rate(_whole("mcs", changes["mcs"]))
    return _chosen(_settings(link)) | changes


def _chosen(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Leaves out those at their defaults, which nobody need be warned of."""
    defaults = [(name, type(value), value) for name, value in _DEFAULTS.items()]
    return {
        name: value
        for name, value in settings.items()
        if (name, type(value), value) not in defaults
    }


def _code(name: str, value: Any) -> Code:
    if not isinstance(value, Code | str):
        raise TypeError(f"{name} is {value!r}; it must be a boss.Code or a preset's name")
    return Code.preset(value) if isinstance(value, str) else value


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} is {value!r}; it must be a name")
    return value.encode(errors="backslashreplace").decode()


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise TypeError(f"{name} is {value!r}; it must be True or False")
    return value


def _real(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {value!r}; it must be a number")
    return float(value)


def _whole(name: str, value: Any) -> int:
    if not _real(name, value).is_integer() or abs(value) >= 2**31:
        raise InputError(f"{name} is {value!r}; it must be a whole number below 2**31")
    return int(value)


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "Code": _code,
    "std::string": _text,
    "bool": _flag,
    "int": _whole,
    "double": _real,
    "std::optional<double>": lambda name, value: None if value is None else _real(name, value),
}
