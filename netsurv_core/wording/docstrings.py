"""The parts that the docstrings of `Study` share, so that `help` can list every option."""

import inspect
import textwrap
from collections.abc import Callable, Iterator, Sequence
from string import Template
from typing import Any, TypeVar

from netsurv_core.options.base import Option, Options

Method = TypeVar("Method", bound=Callable[..., Any])

_SHARED = {
    "copula": """\
copula : str or list of str
    The copula family, such as "frank", "clayton", "gumbel" or "gaussian"; or several.""",
    "tau": """\
tau : float, list of float or str
    Kendall's τ between the two causes of death; 0 is independence. "-0.3:0.3:0.1" is a grid.""",
    "tau_range": """\
tau : (float, float)
    The lowest and the highest Kendall's τ between the two causes of death.""",
    "times": """\
times : float or list of float, optional
    Years since diagnosis. By default 1, 5 and 10, as far as follow-up reaches.""",
    "alpha": """\
alpha : float
    The significance level.""",
    "resampling": """\
resamples : int
    How many bootstrap resamples to draw. Patients are resampled within their groups.
seed : int
    The same seed gives the same resamples.""",
    "ratetable": """\
ratetable : str, path, pandas.DataFrame or list
    The life table: a bundled one such as "slovenia", "un:COUNTRY", a file, or a file per sex.""",
    "quality": """\
quality : str
    "ok"; "unstable", a doubtful number; "undefined" or "masked", no number. The table's
    ``attrs["notices"]`` says why.""",
}


def documented(*kinds: type[Options], also: Sequence[str] = ()) -> Callable[[Method], Method]:
    """Fill in a docstring's `$names`, and spell out the `**keywords` in the method's signature.

    The keywords are the options of `kinds`, and those in `also`. `$options` describes each one,
    and `$design` only names them.
    """
    options = {name: kind.declared(name) for kind in kinds for name in kind.names()}

    def fill_in(method: Method) -> Method:
        names = _indented(f"For this call alone, any of {', '.join([*also, *options])}.")
        method.__doc__ = Template(inspect.cleandoc(method.__doc__ or "")).substitute(
            _SHARED,
            options="\n".join(_described(options)),
            design=f"**design\n{names}\n    `Study` says what each one does.",
        )
        if options:
            method.__signature__ = _spelt_out(method, [*also, *options])  # type: ignore[attr-defined]
        return method

    return fill_in


def _described(options: dict[str, Option]) -> Iterator[str]:
    for name, option in options.items():
        if option.choices:
            kind = "{" + ", ".join(f'"{choice}"' for choice in option.choices) + "}"
        elif option.default is None:
            kind = "str"
        elif isinstance(option.default, tuple):
            kind = "str or list"
        else:
            kind = type(option.default).__name__
        default = "optional" if option.default in (None, ()) else f"default {option.default!r}"
        yield f"{name} : {kind}, {default}"
        yield _indented(f"{option.help} ({option.limit})" if option.limit else option.help)


def _indented(text: str) -> str:
    return textwrap.indent(textwrap.fill(text, 88), "    ")


def _spelt_out(method: Callable[..., Any], names: Sequence[str]) -> inspect.Signature:
    signature = inspect.signature(method)
    *named, _keywords = signature.parameters.values()
    keyword_only = inspect.Parameter.KEYWORD_ONLY
    options = [inspect.Parameter(name, keyword_only, default=_LEFT_OUT) for name in names]
    return signature.replace(parameters=[*named, *options])


class _LeftOut:
    """Stands in a signature for "as the study has it", which no single value could."""

    def __repr__(self) -> str:
        return "..."


_LEFT_OUT = _LeftOut()
