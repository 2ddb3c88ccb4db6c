"""A guided tour of dependence between causes of death."""

import streamlit as st

from netsurv_core.views import lessons
from pages.ui import chart, text
from pages.ui.frame import enter, link

visit = enter("Understand dependence")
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

st.header("1. See the link", anchor=False)
with st.container(horizontal=True, vertical_alignment="bottom"):
    scale = st.radio("Show 5,000 patients", ["As ranks", "As years"], horizontal=True)
    patient = None
    if scale == "As years":
        age = st.number_input("Age at diagnosis", 30, 95, 70, 5, width=160)
        patient = age, st.selectbox("Sex", ["female", "male"], width=160)
chart.draggable(
    "pairs", visit.recall(lessons.sampled_pairs, patient), "Pairs of times to death", 0.5
)
text.notes([lessons.RANK_CORNERS if patient is None else lessons.YEAR_CORNERS])

st.header("2. Find the truth", anchor=False)
st.markdown(
    "These 20,000 patients are simulated, so their true net survival is known. Pohar Perme misses "
    "it. Drag τ until the estimate meets it, and watch what observed survival does meanwhile."
)
puzzle = st.radio(
    "Cohort", range(len(lessons.HIDDEN_TAUS)), format_func="ABCDE".__getitem__, horizontal=True
)
chart.draggable(f"truth-{puzzle}", visit.recall(lessons.find_the_truth, puzzle), "Find the truth")
text.notes(
    [
        "With real patients there is no dashed line. Observed survival is all that you have, and "
        "it fits every τ."
    ]
)

st.header("3. Pick a plausible range", anchor=False)
st.markdown(
    """
- **Start from −0.3 to 0.3**, the range of the simulations by Laverny, Grafféo and Giorgi (2025).
- **Lean positive** where the cancer shares its risk factors with other deaths, as with smoking.
- **Allow for negative τ** where aggressive disease may strike those who are otherwise fit.
- **Borrow from recorded causes of death**, in this cohort or a similar one.
- **Fix the range before you look at the result**, and report all of it.
"""
)
link("net_survival", "Try it on the patients")

with st.expander("The formulas"):
    st.markdown(
        r"""
With $E$ the time to cancer death and $P$ the time to other death, a survival copula $C$ gives

$$\Pr(E > s,\ P > t) = C\big(S_E(s),\ S_P(t)\big).$$

Independence is $C(u, v) = uv$. The data show only $C(S_E(t), S_P(t))$, and the life table gives
$S_P$, so each $C$ implies its own net survival $S_E$. Kendall's τ is the probability that two
patients' clocks are in the same order, minus the probability that they are not.

| family | $C(u, v)$ |
|---|---|
| Frank | $-\frac1\theta \ln(1 + (e^{-\theta u} - 1)(e^{-\theta v} - 1) / (e^{-\theta} - 1))$ |
| Clayton | $\max(u^{-\theta} + v^{-\theta} - 1,\ 0)^{-1/\theta}$ |
| Gumbel | $\exp\left(-((-\ln u)^\theta + (-\ln v)^\theta)^{1/\theta}\right)$ |
"""
    )
