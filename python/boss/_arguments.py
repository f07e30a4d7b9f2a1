# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes the extension modules name a wrong argument, where pybind11 would list its signatures."""

import ast
import functools
import inspect
import operator
import re
import reprlib
from collections.abc import Callable
from types import BuiltinFunctionType, ModuleType
from typing import Any

import numpy as np

_MISMATCH = re.compile(r"\w*\(\): incompatible (function|constructor) arguments")
_PARAMETER = re.compile(r"(?:^|, )(\w+): (.*?)(?: = (.*?))?(?=, \w+: |$)")
_LIST = re.compile(r"(?:[Ll]ist|collections\.abc\.Sequence)\[(.*)\]")
_OPTIONAL = re.compile(r"(?:typing\.)?Optional\[(.*)\]|(.*) \| None")

# Releases of pybind11 spell the types differently. Each test raises for a value that is unfit.
_KINDS: list[tuple[str, str, Callable[[Any], object]]] = [
    (r".*\bnumpy\..*", "an array of numbers", lambda value: np.asarray(value, complex)),
    (r"int|typing\.SupportsInt.*", "an integer", operator.index),
    (r"float|typing\.SupportsFloat.*", "a real number", lambda value: float(value + 0)),
    (r"complex|typing\.SupportsComplex.*", "a number", lambda value: complex(value + 0)),
    (r"str", "text that UTF-8 can hold", str.encode),
    (r"bool", "True or False", lambda value: value.__bool__()),
    (r"object|handle|typing\.Any", "anything", id),
]


def explain_wrong_arguments(module: ModuleType) -> None:
    """Wraps each function of an extension module, and each method and setter of its classes."""
    classes = [value for value in vars(module).values() if isinstance(value, type)]
    for owner in (module, *classes):
        for name, member in list(vars(owner).items()):
            if isinstance(member, property) and member.fset:
                setter = _explaining(member.fset, name, unnamed=name)
                setattr(owner, name, property(member.fget, setter, doc=member.__doc__))
            function = getattr(member, "__func__", member)
            # Python calls the other special methods itself.
            is_special = name.startswith(("__", "_pybind11")) and name != "__init__"
            if isinstance(function, BuiltinFunctionType) and not is_special:
                title = f"{owner.__name__}.{name}" if isinstance(owner, type) else name
                wrapper = _explaining(function, title)
                is_static = isinstance(member, staticmethod)
                setattr(owner, name, staticmethod(wrapper) if is_static else wrapper)


def _explaining(
    function: Callable[..., Any], qualified_name: str, unnamed: str = "arg0"
) -> Callable[..., Any]:
    """`unnamed` is what messages call a first argument that has no name, as a setter's has not."""
    signature, types = _signature(function)
    title = qualified_name.removesuffix(".__init__")

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        try:
            return function(*args, **kwargs)
        except TypeError as error:
            if not _MISMATCH.match(str(error)):
                raise
        try:
            given = signature.bind(*args, **kwargs).arguments
        except TypeError as error:
            names = ", ".join(name for name in types if name != "self") or "no arguments"
            raise TypeError(f"{title}(): {error}; it takes {names}") from None
        raise TypeError(_fault(title, given, types).replace("arg0", unnamed, 1))

    call.__qualname__ = qualified_name
    if "arg0" not in types:
        call.__signature__ = signature  # type: ignore[attr-defined]
    return call


def _signature(function: Callable[..., Any]) -> tuple[inspect.Signature, dict[str, str]]:
    """The parameters and their types, which pybind11 gives only in the docstring's first line."""
    line = (function.__doc__ or "").partition("\n")[0]
    listed = line.partition("(")[2].rpartition(") -> ")[0]
    if listed.startswith("*args"):  # It is overloaded.
        return inspect.signature(lambda *args, **kwargs: None), {}
    found = _PARAMETER.findall(listed)
    unnamed = any(name == "arg0" for name, _, _ in found)
    kind = inspect.Parameter.POSITIONAL_ONLY if unnamed else inspect.Parameter.POSITIONAL_OR_KEYWORD
    parameters = [inspect.Parameter(name, kind, default=_default(text)) for name, _, text in found]
    return inspect.Signature(parameters), {name: type_name for name, type_name, _ in found}


def _default(text: str) -> object:
    try:
        return ast.literal_eval(text) if text else inspect.Parameter.empty
    except (ValueError, SyntaxError):
        return ...


def _fault(title: str, given: dict[str, Any], types: dict[str, str]) -> str:
    for name, value in given.items():
        if wanted := _unmet(types.get(name, "object"), value):
            return f"{name} is {reprlib.repr(value)}; it must be {wanted}"
    # The types fit, so an integer does not fit C++'s. The likeliest is the one farthest out.
    integers = [name for name in given if not _unmet("int", given[name]) and name in types]
    beyond = [name for name in integers if not 0 <= given[name] < 2**31]
    if beyond:
        name = max(beyond, key=lambda name: (given[name] >= 2**64, given[name] < 0, name != "seed"))
        return f"{name} is {reprlib.repr(given[name])}, which is outside its range"
    values = (f"{name}={reprlib.repr(value)}" for name, value in given.items() if name != "self")
    return f"{title}() cannot take {', '.join(values)}"


def _unmet(type_name: str, value: Any) -> str:
    """What the value should have been, or "" if it fits."""
    if optional := _OPTIONAL.fullmatch(type_name):
        wanted = "" if value is None else _unmet(optional[1] or optional[2], value)
        return wanted and f"{wanted}, or None"
    if listed := _LIST.fullmatch(type_name):
        items = value if isinstance(value, list | tuple | range) or np.ndim(value) else [None]
        wanted = next(filter(None, (_unmet(listed[1], item) for item in items)), "")
        return wanted and f"a list, of which each item is {wanted}"
    for pattern, wanted, test in _KINDS:
        if re.fullmatch(pattern, type_name):
            try:
                test(value)
            except (TypeError, ValueError, AttributeError, OverflowError):
                return wanted
            return ""
    name = re.split(r"[.:]", type_name)[-1]
    if any(base.__name__ == name for base in type(value).__mro__):
        return ""
    if name in ("Link", "Code"):
        return f"a boss.{name}, as {name}.preset() gives"
    return f"of the type {name}"
