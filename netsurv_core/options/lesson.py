"""The choices in the lesson on dependence."""

from dataclasses import dataclass

from netsurv_core.options.base import Options, option
from netsurv_core.options.parsing import between


def _whole_age(value: object) -> int:
    return int(between(30, 95)(value))


@dataclass(frozen=True)
class Lesson(Options):
    """The lesson's two exercises: pairs of times to death, and a cohort whose τ is guessed."""

    clocks: str = option("how pairs of times are drawn", "ranks", choices=("ranks", "years"))
    clocks_tau: float = option("their τ", 0.5, between(-0.9, 0.9))
    patient_age: int = option("whose years they are", 70, _whole_age)
    patient_sex: str = option("and their sex", "female", choices=("female", "male"))
    puzzle: str = option(
        "the cohort whose τ is to be found", "a", choices=("a", "b", "c", "d", "e")
    )
    guess: float = option("the τ that is tried on it", 0.0, between(-0.7, 0.7))
