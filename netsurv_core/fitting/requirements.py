"""Refuse the questions that a design cannot answer."""

from netsurv_core.errors import InputError
from netsurv_core.findings import Answer
from netsurv_core.fitting.groups import Groups
from netsurv_core.options.analysis import METHODS, Design, Reading


def require_comparison(groups: Groups) -> None:
    if len(groups) < 2:
        raise InputError(
            "A comparison needs two groups or more, and there is only one. Choose a column "
            "that divides the patients.",
            option="group",
            example="COLUMN",
        )


def require_copula_form(design: Design, wanted: str) -> None:
    """`wanted` is what the older estimators lack, such as "test"."""
    if not design.has_tau:
        raise InputError(
            f"{METHODS[design.method]} is a ratio of two survival curves, so it has no "
            f"{wanted}. Use Pohar Perme for that.",
            option="method",
            example="pohar-perme",
        )


def require_estimator(design: Design, wanted: str) -> None:
    """`wanted` is what the regression model does not give, such as "crude probabilities"."""
    if design.asks_for_model:
        raise InputError(
            f"The adjusted model gives no {wanted}. For that, leave out --adjust, --time-varying, "
            "--interaction and --df."
        )


def require_free_tau(groups: Groups) -> None:
    if len(groups.own_taus) == len(groups):
        raise InputError("Every group has its own τ, so there is none to vary. Free at least one.")


def refuse_unpooled(reading: Reading) -> None:
    """For whatever does not come from the model."""
    if reading.imputation:
        raise InputError(
            "Only the adjusted model can pool imputed copies. Adjust for the imputed columns, and "
            "for age.",
            answers=(Answer("Adjust for age", {"adjust": "age"}),),
        )
