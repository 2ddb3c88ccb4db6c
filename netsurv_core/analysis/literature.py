"""What others have found about τ: two spans to compare a range with, and worked examples."""

from typing import NamedTuple

from netsurv_core.options.factors import RiskFactor

# docs/plausible-tau.md says where these come from.
FROM_RISK_FACTORS = (0.0, 0.12)
FROM_RECORDED_CAUSES = (0.06, 0.46)
_SMOKERS = (0.2, 0.2)  # An assumed share. The hazard ratios alone are from the studies.


class Example(NamedTuple):
    title: str
    factor: RiskFactor
    caveat: str  # How the study's figures stand for the two hazard ratios.
    citation: str


EXAMPLES = (
    Example(
        "Prostate cancer and smoking",
        RiskFactor("smoking", _SMOKERS, (1.61, 1.61), (2.13, 2.13)),
        "Current against never smokers. Cardiovascular death stands for all other causes.",
        "Kenfield SA et al. Smoking and prostate cancer survival and recurrence. JAMA "
        "2011;305:2548–2555",
    ),
    Example(
        "Breast cancer and smoking",
        RiskFactor("smoking", _SMOKERS, (1.25, 1.25), (2.08, 6.02)),
        "Active against never smokers. Other causes run from cardiovascular to respiratory death.",
        "Passarelli MN et al. Cigarette smoking before and after breast cancer diagnosis: "
        "mortality from breast cancer and smoking-related diseases. Journal of Clinical Oncology "
        "2016;34. doi:10.1200/JCO.2015.63.9328",
    ),
    Example(
        "Local breast cancer and smoking",
        RiskFactor("smoking", _SMOKERS, (2.32, 2.32), (2.45, 2.45)),
        "Current smokers. The ratio for other causes is that of all stages together.",
        "Smoking and mortality after breast cancer diagnosis: the health and functioning in women "
        "study. Cancer Medicine 2015;4:315–324",
    ),
)


def example_of(factors: tuple[RiskFactor, ...]) -> Example | None:
    """Return the example whose hazard ratios a single factor has, whatever its share."""
    for example in EXAMPLES:
        published = [(example.factor.cancer, example.factor.other)]
        if [(factor.cancer, factor.other) for factor in factors] == published:
            return example
    return None
