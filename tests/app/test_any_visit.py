"""After any steps, the screen is what Export's command gives, and nothing acts unseen."""

import os
import shlex
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from netsurv_core import InputError
from netsurv_core.cli.arguments import parse
from netsurv_core.cli.opening import open_study
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.reading.files.source import Source
from pages.session.files import Files
from pages.session.visit import Visit
from tests.made_up import simulated


def source(name, frame):
    return Source(name, frame.to_csv(index=False).encode())


def cohort(seed, *left_out):
    frame = simulated(seed, 200, ages=(50, 80)).drop(columns=["group", "cause", *left_out])
    return frame.assign(kind=np.resize(["a", "b"], 200), age_years=frame["age_years"].round())


def life_table(name, per):
    ages = np.arange(110)
    rates = per * 0.00005 * np.exp(0.09 * ages.clip(max=100))
    by_sex = [pd.DataFrame({"age": ages, "sex": sex, "rate": rates}) for sex in ("male", "female")]
    return (source(name, pd.concat(by_sex)),)


UPLOADS = [
    source("breast.csv", cohort(1, "sex")),
    source("prostate.csv", cohort(2, "sex")),
    source("colon.csv", cohort(3)),
    source("colon.csv", cohort(4)),
]
MADE_UP = source("simulated.csv", cohort(5))
TABLES = ["slovenia", "finland", life_table("a.csv", 1), life_table("b.csv", 1000)]
UNITS = {"a.csv": "per-year", "b.csv": "per-1000"}
CHOICES = [
    {"sex": "female"},
    {"group": "kind"},
    {"group": ("kind", "sex")},
    {"group_factor": "a=1.4"},
    {"midpoint": True},
    {"given": 1},
    {"ratetable_factor": 1.2},
    {"plausible": (0, 0.2), "tau_source": "a study of breast cancer"},
    {"horizon": 3},
    {"where": "age_years>=55"},
    {"variance": "corrected", "tau": 0.2},
]
FACTS = {"sex", "plausible", "tau_source", "ratetable_factor"}


class AnyVisit(RuleBasedStateMachine):
    """`made` has, for each workspace, the options that were set for it or by its saved analysis."""

    def __init__(self):
        super().__init__()
        self.visit = Visit()
        self.made = {self.visit.work: {"group"}}
        self.analyses = []
        self.folder, self.started_in = tempfile.TemporaryDirectory(), Path.cwd()
        os.chdir(self.folder.name)

    def teardown(self):
        os.chdir(self.started_in)
        self.folder.cleanup()

    def study(self):
        self.visit.work.take_earlier_choices()  # As every page does.
        with suppress(InputError):
            return self.visit.study()
        return None

    def saved(self):
        visit = self.visit
        return SavedAnalysis.of(self.study(), visit.source, visit.question, visit.registry)

    @initialize(file=st.sampled_from(UPLOADS), table=st.sampled_from(TABLES))
    def start(self, file, table):
        self.upload(file)
        self.use_life_table(table)

    @rule(file=st.sampled_from(UPLOADS))
    def upload(self, file):
        awaited = self.visit.awaited
        self.visit.open(file)
        work = self.visit.work
        self.made[work] = set()
        if "saved analysis" in str(work.news):
            assert awaited or work.saved.inputs.patients_sha256 == file.checksum
            self.made[work] = set(work.saved.choices)

    @rule(table=st.sampled_from(TABLES))
    def use_life_table(self, table):
        self.visit.work.use_life_table(table)
        if isinstance(table, tuple):
            assert self.visit.reading.ratetable_unit in (None, UNITS[table[0].name])
            self.choose({"ratetable_unit": UNITS[table[0].name]})

    @rule(changes=st.sampled_from(CHOICES))
    def choose(self, changes):
        before = dict(self.visit.choices.words())
        self.visit.choose(**changes)
        self.made[self.visit.work] |= changes.keys()
        told = self.visit.take_refusal()
        for name in before.keys() - dict(self.visit.choices.words()).keys():
            assert name.replace("_", " ") in told

    @precondition(lambda self: self.visit.work.facts_on_offer)
    @rule()
    def repeat_a_fact(self):
        self.choose(self.visit.work.facts_on_offer[0].changes)

    @precondition(lambda self: self.study())
    @rule()
    def save(self):
        self.analyses.append(self.saved().to_toml().encode())

    @precondition(lambda self: self.analyses)
    @rule(data=st.data())
    def restore(self, data):
        saved = SavedAnalysis.from_toml(data.draw(st.sampled_from(self.analyses)))
        before = self.visit.work
        self.visit.restore(saved)
        assert before in self.visit.stack
        self.made.setdefault(self.visit.work, set(saved.choices))

    @rule()
    def look_at_made_up_patients(self):
        self.visit.look_at(Files(MADE_UP, "made up", "slovenia"))
        self.made[self.visit.work] = set()

    @rule()
    def follow_an_address_to_the_example(self):
        self.visit.stack += Visit().stack
        self.made[self.visit.work] = {"group"}

    @precondition(lambda self: self.study() and not self.visit.work.is_table_row)
    @rule()
    def open_a_row(self):
        whole = self.visit.work
        with suppress(InputError):
            plan = self.study().plan(by="kind")
            alone = plan.alone(plan.cells[0])
            self.visit.look_at_part(alone, plan.cells[0].patients.size)
            self.made[self.visit.work] = self.made[whole] | alone.keys()

    @rule()
    def go_back(self):
        before = self.visit.stack[-2:][0]
        choices = before.choices
        self.visit.go_back()
        assert self.visit.work is before
        assert self.visit.choices == choices

    @invariant()
    def every_choice_was_made_for_this_file_or_announced(self):
        self.study()
        work = self.visit.work
        kept = " ".join(line for line in work.news if line.startswith("Kept"))
        for name in dict(work.choices.words()).keys() - self.made[work]:
            is_column = name == "sex" and work.choices.reading.sex == "sex"
            assert name not in FACTS or is_column
            if name.startswith("ratetable_"):
                assert work.inherits_life_table or work.saved
            elif name in vars(work.choices.reading) and name not in ("where", "midpoint"):
                assert "how the columns are read" in kept
            else:
                assert {"where": "only"}.get(name, name.replace("_", " ")) in kept

    @invariant()
    def the_command_gives_the_numbers_on_the_screen(self):
        if not (study := self.study()):
            return
        table = self.visit.files.ratetable
        uploads = [] if self.visit.is_example else [self.visit.source]
        for file in (*uploads, *(table if isinstance(table, tuple) else ())):
            Path(file.name).write_bytes(file.data)
        if isinstance(table, tuple):
            assert self.visit.reading.ratetable_unit in (None, UNITS[table[0].name])
        given = parse(shlex.split(self.saved().command())[1:])
        repeated, _ = open_study(given)
        pd.testing.assert_frame_equal(
            repeated.estimate(tau=given.get("tau", 0), times=3),
            study.estimate(tau=self.visit.question.tau, times=3),
        )


TestAnyVisit = AnyVisit.TestCase
TestAnyVisit.settings = settings(max_examples=8, stateful_step_count=15)
