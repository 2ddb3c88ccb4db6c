"""All the options that a visitor can set, each reached by its name alone."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Self

from netsurv_core import InputError, Study
from netsurv_core.findings import Answer
from netsurv_core.fitting.grouping import grouping_of
from netsurv_core.options.analysis import Design, Question, Reading
from netsurv_core.options.base import Options
from netsurv_core.options.lesson import Lesson
from netsurv_core.options.parsing import several
from netsurv_core.options.registry import Registry
from netsurv_core.reading.patients.fields import DETAILS, FIELDS
from pages.session.files import Files

# The fields of `Choices`, each with its class.
SECTIONS: dict[str, type[Options]] = {
    "reading": Reading,
    "design": Design,
    "question": Question,
    "registry": Registry,
    "lesson": Lesson,
}


@dataclass(frozen=True)
class Choices:
    """The value of every option, in five sections."""

    reading: Reading = field(default_factory=Reading)
    design: Design = field(default_factory=Design)
    question: Question = field(default_factory=Question)
    registry: Registry = field(default_factory=Registry)
    lesson: Lesson = field(default_factory=Lesson)

    def value_of(self, name: str) -> Any:
        return getattr(getattr(self, section_of(name)), name)

    def words(self) -> Iterator[tuple[str, str | None]]:
        """Yield the name and typed text of each option that is not at its default."""
        for section in SECTIONS:
            yield from getattr(self, section).words()

    def with_changes(self, changes: Mapping[str, Any], files: Files) -> Self:
        """Return these choices with some options changed, or raise InputError.

        What was said of the groups does not pass on to other groups. `files` is read only to learn
        which of the groups' labels still apply.
        """
        if "group" in changes and self.design.but(group=changes["group"]) != self.design:
            labels = self._lasting_labels(changes["group"], files)
            changes = {"group_tau": (), "group_factor": (), "pair": (), "label": labels, **changes}
        changes_by_section: dict[str, dict[str, Any]] = {}
        for name, value in changes.items():
            changes_by_section.setdefault(section_of(name), {})[name] = value
        new_sections = {
            section: getattr(self, section).but(**section_changes)
            for section, section_changes in changes_by_section.items()
        }
        return replace(self, **new_sections)

    def changes_for(self, answer: Answer) -> dict[str, Any]:
        """Return the changes that give an answer, as adding its flags to a command would.

        Naming a column for a field, or ignoring its column, clears what else was said of it.
        """
        changes: dict[str, Any] = {}
        for name, typed in answer.options.items():
            for field_name, roles in FIELDS.items():
                is_given_up = name == "ignore" and typed in map(self.value_of, roles)
                if name in roles or is_given_up:
                    changes = dict.fromkeys((*roles, *DETAILS.get(field_name, ()))) | changes
            declared = SECTIONS[section_of(name)].declared(name)
            if declared.is_switch:
                changes[name] = True
            elif declared.may_repeat:
                changes[name] = (*self.value_of(name), *several(typed))
            else:
                changes[name] = typed or None
        return changes

    def study_of(self, files: Files) -> Study:
        """Return the study of the patients in `files`, read and grouped as chosen."""
        return files.study(self.reading).using(**self.design.changed())

    def _lasting_labels(self, new_group: Any, files: Files) -> tuple[str, ...]:
        """Return the labels that fit the new groups: none, if their first column is another."""
        group_specs = Design(group=new_group).group
        if group_specs[:1] != self.design.group[:1]:
            return ()
        labels: list[str] = []
        for label in self.design.label:
            with suppress(InputError):
                grouping = grouping_of(files.study(self.reading).cohort, group_specs)
                grouping.relabelled([*labels, label])
                labels.append(label)
        return tuple(labels)


def section_of(name: str) -> str:
    """Return the section that has this option. An unknown name is left for `Question` to refuse."""
    for section, options in SECTIONS.items():
        if name in options.names():
            return section
    return "question"
