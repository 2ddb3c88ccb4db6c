"""A saved analysis: every choice, and the checksums of the inputs, but no patient data."""

import tomllib
from dataclasses import dataclass, field
from typing import Any, Self

import tomli_w

from netsurv_core.errors import InputError
from netsurv_core.options.analysis import Design, Question, Reading
from netsurv_core.options.base import Options, reject_unknown
from netsurv_core.options.parsing import several
from netsurv_core.options.registry import Registry
from netsurv_core.options.shells import command_line
from netsurv_core.phrases import NewReading
from netsurv_core.reading.files.source import Source
from netsurv_core.study import Study
from netsurv_core.version import __version__
from netsurv_core.views.view import horizon_of, times_of

FORMAT_VERSION = 1
_SECTIONS: dict[str, type[Options]] = {"reading": Reading, "design": Design, "question": Question}


@dataclass(frozen=True)
class Inputs:
    patients: str = ""
    patients_sha256: str = ""
    ratetable: str = ""  # The name that it can be asked for by, if it has one.
    ratetable_files: tuple[str, ...] = ()
    ratetable_sha256: str = ""

    @classmethod
    def of(cls, study: Study, source: Source) -> Self:
        table = study.cohort.life_table
        name = "" if table.files else table.name
        return cls(source.name, source.checksum, name, table.files, table.checksum)

    def mismatches(self, found: Self) -> list[str]:
        pairs = (
            ("patient file", self.patients_sha256, found.patients_sha256),
            ("life table", self.ratetable_sha256, found.ratetable_sha256),
        )
        return [
            f"The {kind} is different from the one that this analysis was saved with (checksum "
            f"{now[:12]}, not {then[:12]}), so the results may differ."
            for kind, then, now in pairs
            if then and then != now
        ]


@dataclass(frozen=True)
class SavedAnalysis:
    inputs: Inputs = field(default_factory=Inputs)
    reading: Reading = field(default_factory=Reading)
    design: Design = field(default_factory=Design)
    question: Question = field(default_factory=Question)
    written_by: str = __version__
    registry: Registry = field(default_factory=Registry)

    @classmethod
    def of(
        cls, study: Study, source: Source, question: Question, registry: Registry | None = None
    ) -> Self:
        """Guesses are written out, so that a later version need not guess alike."""
        settled: dict[str, Any] = {}
        for own in study.cohort.fields.values():
            if own.column:
                settled[own.role] = own.column.name
            if own.unit:
                settled[f"{own.role}_unit"] = own.unit
        reading = study.cohort.variables.reading.but(**settled)
        inputs = Inputs.of(study, source)
        return cls(inputs, reading, study.design, question, registry=registry or Registry())

    @classmethod
    def from_path(cls, path: str | None) -> Self:
        return cls.from_toml(Source.from_path(path).data) if path else cls()

    @property
    def choices(self) -> dict[str, Any]:
        """As a command would be given them."""
        found: dict[str, Any] = {"ratetable": self.inputs.ratetable}
        for section in (self.reading, self.design, self.question, self.registry):
            found |= section.changed()
        return found

    def warnings(self, study: Study, source: Source) -> tuple[str, ...]:
        """Why repeating this analysis on these files may not give its old numbers."""
        found, cohort = self.inputs.mismatches(Inputs.of(study, source)), study.cohort
        notes = (*cohort.notes, *cohort.life_table.notes)
        overlooked = [note for note in notes if isinstance(note, NewReading)]
        if overlooked and self.written_by == "0.1.0":
            found.append(
                "This analysis was saved by version 0.1.0, which could misread such files. Its "
                f"results are corrected, and may differ. {' '.join(overlooked)}"
            )
        return tuple(found)

    def to_toml(self) -> str:
        content: dict[str, Any] = {"format_version": FORMAT_VERSION, "written_by": __version__}
        content["inputs"] = {name: value for name, value in vars(self.inputs).items() if value}
        for section in _SECTIONS:
            chosen = vars(getattr(self, section))
            content[section] = {
                name: value for name, value in chosen.items() if value not in (None, ())
            }
        if self.registry.changed():
            content["registry"] = vars(self.registry)
        return tomli_w.dumps(content)

    @classmethod
    def from_toml(cls, data: bytes) -> Self:
        refusal = InputError(
            "This is not a saved analysis, or it is damaged. Choose the .toml file that the "
            "Export page saved."
        )
        try:
            content = tomllib.loads(data.decode("utf-8-sig"))
        except UnicodeDecodeError:
            raise InputError(f"{refusal.message} If you edited it, save it as UTF-8.") from None
        except (tomllib.TOMLDecodeError, RecursionError):
            raise refusal from None
        version = content.get("format_version")
        parts = {name: content.get(name, {}) for name in ("inputs", *_SECTIONS, "registry")}
        if not isinstance(version, int) or not all(isinstance(p, dict) for p in parts.values()):
            raise refusal
        if version > FORMAT_VERSION:
            raise InputError(
                f"This analysis was saved in format {version}, by a later version of "
                "netsurv-dashboard. Upgrade to open it."
            )
        reject_unknown(parts["inputs"], list(vars(Inputs())))
        inputs: dict[str, Any] = {
            name: several(value) if name == "ratetable_files" else str(value)
            for name, value in parts["inputs"].items()
        }
        chosen: list[Any] = [kind().but(**parts[name]) for name, kind in _SECTIONS.items()]
        reading, design, question = chosen
        written_by, registry = str(content.get("written_by")), Registry().but(**parts["registry"])
        return cls(Inputs(**inputs), reading, design, question, written_by, registry)

    def command(self) -> str:
        """The command line that writes the same report."""
        words = ["netsurv", "report", self.inputs.patients]
        for table in self._ratetables:
            words += ["--ratetable", table]
        for section in _SECTIONS:
            for name, text in getattr(self, section).words():
                flag = f"--{name.replace('_', '-')}"
                if text is None:
                    words.append(flag)
                else:
                    words += [f"{flag}={text}"] if text[:1] in ("", "-") else [flag, text]
        return command_line([*words, "--output", "report.html"])

    def python(self, study: Study) -> str:
        """The Python lines that give the same numbers."""
        tables, question = self._ratetables, self.question
        choices = {"ratetable": tables[0] if len(tables) == 1 else list(tables)}
        choices |= self.reading.changed() | self.design.but(group_tau=()).changed()
        asked = f"copula={question.copula!r}, tau={list(question.tau)}"
        times = list(times_of(study, question))
        lines = [
            "from netsurv_core import Study",
            "",
            "study = Study.from_file(",
            f"    {self.inputs.patients!r},",
            *(f"    {name}={value!r}," for name, value in choices.items()),
            ")",
            f"print(study.estimate({asked}, times={times}))",
        ]
        if len(study.groups.labels) > 1 and self.design.method == "pohar-perme":
            horizon = horizon_of(study, question)
            lines += [
                f"print(study.logrank({asked}, times={times}))",
                f"print(study.verdict({question.families}, {question.plausible}, {horizon}, "
                f"alpha={question.alpha}))",
            ]
            if own := self.design.group_tau:
                lines.append(f"print(study.logrank({asked}, times={horizon}, group_tau={own!r}))")
        return "\n".join(lines)

    @property
    def _ratetables(self) -> tuple[str, ...]:
        return self.inputs.ratetable_files or (self.inputs.ratetable,)
