"""A saved analysis: every choice, and the checksums of the inputs, but no patient data."""

import tomllib
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import tomli_w

from netsurv_core.analysis.horizons import (
    horizon_of,
    times_of,
)
from netsurv_core.errors import InputError
from netsurv_core.export.earlier_versions import MISREAD_UNTIL, corrections
from netsurv_core.fitting.remarks import OfInput
from netsurv_core.options.analysis import Design, Question, Reading
from netsurv_core.options.base import Options, reject_unknown
from netsurv_core.options.parsing import MOST_RESAMPLES, several
from netsurv_core.options.registry import Registry
from netsurv_core.options.shells import command_line
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import example_source
from netsurv_core.study import Study
from netsurv_core.version import __version__

FORMAT_VERSION = 1
_CHECKSUM_DIGITS_SHOWN = 12
_SECTIONS = ("inputs", "reading", "design", "question", "registry")
_DAMAGED = (
    "This is not a saved analysis, or it is damaged. Choose the .toml file that the Export page "
    "saved."
)


@dataclass(frozen=True)
class Inputs:
    """The names and checksums of the patient file and the life table. Its fields are TOML keys."""

    patients: str = ""
    patients_sha256: str = ""
    ratetable: str = ""  # The name that it can be asked for by, if it has one.
    ratetable_files: tuple[str, ...] = ()
    ratetable_sha256: str = ""

    @classmethod
    def of(cls, study: Study, source: Source) -> Self:
        """Return the inputs of a study whose patients were read from `source`."""
        life_table = study.cohort.life_table
        return cls(
            patients=source.name,
            patients_sha256=source.checksum,
            ratetable="" if life_table.files else life_table.name,
            ratetable_files=life_table.files,
            ratetable_sha256=life_table.checksum,
        )

    @classmethod
    def from_section(cls, section: dict[str, Any]) -> Self:
        """Return the inputs that the [inputs] section of a saved analysis records."""
        reject_unknown(section, list(asdict(cls())))
        values: dict[str, Any] = {
            name: several(value) if name == "ratetable_files" else str(value)
            for name, value in section.items()
        }
        return cls(**values)

    def is_made_with(self, ratetable: str | tuple[Source, ...] | None) -> bool:
        """Return whether this is the name of its life table, or the very files of it."""
        if not isinstance(ratetable, tuple):
            return ratetable == self.ratetable
        checksum = "+".join(sorted(file.checksum for file in ratetable))
        return self.ratetable_sha256 in ("", checksum)

    @property
    def is_example(self) -> bool:
        example = example_source()
        return (self.patients, self.patients_sha256) == (example.name, example.checksum)

    def mismatches(self, current: Self) -> list[str]:
        """Return a warning for each input whose checksum is not the one that was saved."""
        checksums = (
            ("patient file", self.patients_sha256, current.patients_sha256),
            ("life table", self.ratetable_sha256, current.ratetable_sha256),
        )
        return [
            f"The {kind} is different from the one that this analysis was saved with (checksum "
            f"{now[:_CHECKSUM_DIGITS_SHOWN]}, not {saved[:_CHECKSUM_DIGITS_SHOWN]}), so the "
            "results may differ."
            for kind, saved, now in checksums
            if saved and saved != now
        ]


@dataclass(frozen=True)
class SavedAnalysis:
    """All that is needed to repeat an analysis, as a TOML file, a command or lines of Python."""

    inputs: Inputs = field(default_factory=Inputs)
    reading: Reading = field(default_factory=Reading)
    design: Design = field(default_factory=Design)
    question: Question = field(default_factory=Question)
    written_by: str = __version__
    registry: Registry = field(default_factory=Registry)
    had_too_many_resamples: bool = False  # Earlier versions had no limit.

    @classmethod
    def of(
        cls, study: Study, source: Source, question: Question, registry: Registry | None = None
    ) -> Self:
        """Return the record of a study and of what was asked of it.

        Guessed columns and units are written out, so that a later version need not guess alike.
        """
        guesses: dict[str, Any] = {}
        for patient_field in study.cohort.fields.values():
            if patient_field.column:
                guesses[patient_field.role] = patient_field.column.name
            if patient_field.unit:
                guesses[f"{patient_field.role}_unit"] = patient_field.unit
        reading = study.cohort.variables.reading.but(**guesses)
        doubts_design = any(isinstance(remark, OfInput) for remark in study.groups.remarks)
        if not study.check().warnings and not doubts_design:  # Then no question was passed over.
            reading = reading.but(warn_only=False)
        inputs = Inputs.of(study, source)
        return cls(inputs, reading, study.design, question, registry=registry or Registry())

    @classmethod
    def from_path(cls, path: str | None) -> Self:
        """Return the analysis in a file, or one of defaults alone if there is no path."""
        return cls.from_toml(Source.from_path(path).data) if path else cls()

    @classmethod
    def from_toml(cls, data: bytes) -> Self:
        """Return the analysis that `to_toml` wrote, in this format or an earlier one."""
        content = _parse_toml(data)
        version = content.get("format_version")
        sections = {name: content.get(name, {}) for name in _SECTIONS}
        all_tables = all(isinstance(section, dict) for section in sections.values())
        if not isinstance(version, int) or not all_tables:
            raise InputError(_DAMAGED)
        if version > FORMAT_VERSION:
            raise InputError(
                f"This analysis was saved in format {version}, by a later version of "
                "netsurv-dashboard. Upgrade to open it."
            )
        written_by = str(content.get("written_by"))
        reading = Reading(warn_only=written_by in MISREAD_UNTIL)
        resamples = sections["question"].get("resamples")
        has_too_many = isinstance(resamples, int) and resamples > MOST_RESAMPLES
        if has_too_many:
            sections["question"]["resamples"] = MOST_RESAMPLES
        return cls(
            inputs=Inputs.from_section(sections["inputs"]),
            reading=reading.but(**sections["reading"]),
            design=Design().but(**sections["design"]),
            question=Question().but(**sections["question"]),
            written_by=written_by,
            registry=Registry().but(**sections["registry"]),
            had_too_many_resamples=has_too_many,
        )

    @property
    def choices(self) -> dict[str, Any]:
        """The life table and each option that is not at its default, as a command takes them."""
        choices: dict[str, Any] = {"ratetable": self.inputs.ratetable}
        for options in (self.reading, self.design, self.question, self.registry):
            choices |= options.changed()
        return choices

    def warnings(self, study: Study, source: Source) -> tuple[str, ...]:
        """Return the reasons why repeating this analysis on these files may give other numbers."""
        mismatches = self.inputs.mismatches(Inputs.of(study, source))
        divided_by = self.registry.by or self.design.group
        reasons = [
            *mismatches,
            *corrections(self.written_by, study.cohort, self.registry, divided_by),
        ]
        if self.had_too_many_resamples:
            reasons.append(
                f"This analysis asked for too many resamples. It takes {MOST_RESAMPLES:,}."
            )
        return tuple(reasons)

    def to_toml(self) -> str:
        """Return the file's text. Defaults are written too, as a later version may change them."""
        content: dict[str, Any] = {"format_version": FORMAT_VERSION, "written_by": __version__}
        content["inputs"] = {name: value for name, value in asdict(self.inputs).items() if value}
        for section, options in self._report_options.items():
            content[section] = {
                name: value for name, value in vars(options).items() if value not in (None, ())
            }
        if self.registry.changed():
            rules = vars(self.registry).items()
            content["registry"] = {name: value for name, value in rules if value is not None}
        return tomli_w.dumps(content)

    def command(self) -> str:
        """Return the command line that writes the same report."""
        words = ["netsurv", "report", "example" if self.inputs.is_example else self.inputs.patients]
        for ratetable in self._ratetables:
            words += ["--ratetable", ratetable]
        for options in self._report_options.values():
            for name, value in options.words():
                words += _flag_words(name, value)
        return command_line([*words, "--output", "report.html"])

    def python(self, study: Study) -> str:
        """Return the lines of Python that give the same numbers."""
        ratetables = self._ratetables
        choices = {"ratetable": ratetables[0] if len(ratetables) == 1 else list(ratetables)}
        choices |= self.reading.changed()
        choices |= self.design.but(group_tau=()).changed()  # A group's own τ gets its own line.
        question = self.question
        dependence = f"copula={question.copula!r}, tau={list(question.tau)}"
        times = list(times_of(study.fitter, question))
        opening = ["study = Study.from_file(", f"    {self.inputs.patients!r},"]
        if self.inputs.is_example:
            opening = ["study = Study.example("]
        lines = [
            "import sys",
            "",
            "from netsurv_core import Study",
            "",
            "if hasattr(sys.stdout, 'reconfigure'):  # Windows' code pages lack some symbols.",
            "    sys.stdout.reconfigure(encoding='utf-8')",
            "",
            *opening,
            *(f"    {name}={value!r}," for name, value in choices.items()),
            ")",
            f"print(study.estimate({dependence}, times={times}))",
        ]
        if len(study.groups.labels) > 1 and self.design.method == "pohar-perme":
            horizon = horizon_of(study.fitter, question)
            if self.design.asks_for_model:
                lines.append(f"print(study.adjusted({dependence}, times={horizon}))")
            lines += [
                f"print(study.logrank({dependence}, times={times}))",
                f"print(study.verdict({question.families}, {question.plausible}, {horizon}, "
                f"alpha={question.alpha}))",
            ]
            if group_tau := self.design.group_tau:
                lines.append(
                    f"print(study.logrank({dependence}, times={horizon}, group_tau={group_tau!r}))"
                )
        return "\n".join(lines)

    @property
    def _report_options(self) -> dict[str, Options]:
        """The options that a report takes, by the name of their section in the file."""
        return {"reading": self.reading, "design": self.design, "question": self.question}

    @property
    def _ratetables(self) -> tuple[str, ...]:
        """The life table's files, or else its name."""
        return self.inputs.ratetable_files or (self.inputs.ratetable,)


def _parse_toml(data: bytes) -> dict[str, Any]:
    try:
        return tomllib.loads(data.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{_DAMAGED} If you edited it, save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError):
        raise InputError(_DAMAGED) from None


def _flag_words(name: str, value: str | None) -> list[str]:
    """Return the words that set an option on the command line. A switch has no value."""
    flag = f"--{name.replace('_', '-')}"
    if value is None:
        return [flag]
    # Standing apart, an empty value could be dropped by a shell, and "-0.3" taken for a flag.
    if not value or value.startswith("-"):
        return [f"{flag}={value}"]
    return [flag, value]
