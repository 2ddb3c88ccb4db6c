"""A guided tour of dependence between causes of death."""

import streamlit as st

from netsurv_core.model.copulas import FAMILIES
from netsurv_core.views import lessons
from pages.ui import text
from pages.ui.binding import option
from pages.ui.charts import chart
from pages.ui.questions import controls
from pages.ui.shell.frame import enter, link

visit = enter("Understand dependence")
lesson = visit.lesson
st.header("1. Two clocks", anchor=False)
st.markdown(
    """
Imagine that each patient carries two clocks: the time to death from the cancer, and the time to
death from anything else. The first to run out decides, and the other is never seen.
**Net survival** is survival by the cancer clock alone. It lets us compare countries and decades
whose other mortality differs.

Pohar Perme assumes that the clocks are **independent**: given age, sex and year, one says nothing
about the other. Smoking, frailty and poverty make that doubtful. **The data cannot test it**,
because nobody shows both clocks. For any link that you assume, some net survival curve explains
the observed deaths equally well.
"""
)

st.header("2. A link has a strength, τ, and a shape, the copula", anchor=False)
st.markdown(
    """
Each dot below is a patient with both clocks showing. **Kendall's τ** says how strongly they are
linked: 0 is independence, and 1 is lockstep. The pattern of the dots is called a **copula**. The
*families* of copula below have the same τ, and differ in where the link is tightest.
"""
)
with st.container(horizontal=True, vertical_alignment="bottom"):
    scales = {"ranks": "As ranks", "years": "As years"}
    label = f"Show {lessons.PAIRS:,} patients"
    st.radio(label, scales, format_func=scales.get, horizontal=True, **option("clocks"))
    patient = None
    if lesson.clocks == "years":
        st.number_input("Age at diagnosis", 30, 95, step=5, width=160, **option("patient_age"))
        st.selectbox("Sex", ["female", "male"], width=160, **option("patient_sex"))
        patient = lesson.patient_age, lesson.patient_sex
pairs = visit.recall(lessons.sampled_pairs, patient)
chart.draggable("pairs", pairs, lesson.clocks_tau, lambda tau: visit.choose(clocks_tau=tau))
text.notes([lessons.RANK_CORNERS if patient is None else lessons.YEAR_CORNERS])

st.header("3. The wrong τ gives the wrong curve", anchor=False)
st.markdown(
    "These 20,000 patients are simulated, so their true net survival is known. Pohar Perme misses "
    "it. Drag τ until the estimate meets it, and watch what observed survival does meanwhile."
)
puzzles = list("abcde")
st.radio("Cohort", puzzles, format_func=str.upper, horizontal=True, **option("puzzle"))
truth = visit.recall(lessons.find_the_truth, puzzles.index(lesson.puzzle))
chart.draggable("truth", truth, lesson.guess, lambda tau: visit.choose(guess=tau))
text.notes(
    [
        "With real patients there is no dashed line. Observed survival is all that you have, and "
        "it fits every τ."
    ]
)

st.header("4. Choose a family and a τ", anchor=False)
st.markdown(
    """
- **Start with Frank**, which favours neither early nor late deaths. The verdict brings in
  Clayton if that changes the outcome.
- **Start from −0.3 to 0.3**, a deliberately wide convention.
- **Lean positive** where the cancer shares its risk factors with other deaths, as with smoking.
- **Allow for negative τ** where aggressive disease may strike those who are otherwise fit.
- **Fix the range before you look at the result**, and report all of it.
"""
)
for family in controls.DEPENDENT_FAMILIES:
    text.sentence(f"{family.title()}: {FAMILIES[family].description}")
# A stronger τ, as in the pictures above, would leave most real estimates unstable.
if st.button("See your patients at τ = 0.2"):
    visit.choose(tau=0.2, group_tau=())
    st.switch_page("pages/net_survival.py")
link("plausible_tau", "Work out a range from risk factors")

with st.expander("The formulas"):
    st.markdown(
        r"""
With $E$ the time to cancer death and $P$ the time to other death, a survival copula $C$ gives

$$\Pr(E > s,\ P > t) = C\big(S_E(s),\ S_P(t)\big).$$

Independence is $C(u, v) = uv$. The data show only $C(S_E(t), S_P(t))$, and the life table gives
$S_P$, so each $C$ implies its own net survival $S_E$. Kendall's τ is the probability that two
patients' clocks are in the same order, minus the probability that they are not.

"""
        + "| family | $C(u, v)$ |\n|---|---|\n"
        + "".join(
            f"| {name.title()} | ${FAMILIES[name].formula}$ |\n"
            for name in controls.DEPENDENT_FAMILIES
        )
    )
