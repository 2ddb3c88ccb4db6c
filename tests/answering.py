"""Answer the reader's questions as a user could, with the answers that it offers."""

from netsurv_core import InputError
from netsurv_core.options.analysis import Reading
from pages.session.choices import Choices


def with_answer(options, answer):
    """Return the options after a click on the answer's button."""
    choices = Choices(Reading(**options))
    return choices.reading.but(**choices.changes_for(answer)).changed()


def follow_every_answer(read, options=None, asked=()):
    """Check that each answer leads on: to a study, or to a question that was not yet asked."""
    options = options or {}
    try:
        doubts = read(**options).check().doubts
    except InputError as question:
        doubts = [question.finding]
        is_dead_end = not (question.answers or question.option or "Correct" in question.message)
        assert not (asked and is_dead_end), (options, question.message)
    for doubt in doubts:
        if doubt.answers:
            assert (doubt.kind, doubt.sentence) not in asked, options
    for doubt in doubts[:1]:
        for answer in doubt.answers:
            now_asked = (*asked, (doubt.kind, doubt.sentence))
            follow_every_answer(read, with_answer(options, answer), now_asked)
