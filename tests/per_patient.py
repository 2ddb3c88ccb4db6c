"""The estimator and the test, patient by patient and day by day: the judge of the fast path.

It shares no code with the library. The copulas are in their textbook forms.
"""

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, owens_t

YEAR = 365.241


def theta_of(family, tau):
    if family == "clayton":
        return 2 * tau / (1 - tau)
    if family == "gumbel":
        return 1 / (1 - tau)
    if family == "gaussian":
        return np.sin(np.pi * tau / 2)

    def frank_tau(theta):
        return 1 - 4 / theta + 4 / theta**2 * quad(lambda t: t / np.expm1(t), 0, theta)[0]

    return np.sign(tau) * brentq(lambda theta: frank_tau(theta) - abs(tau), 1e-3, 500)


def textbook_copula(family, tau):
    """A function of (u, v) that gives C and its derivatives in u and in v."""
    if tau == 0:
        return lambda u, v: (u * v, v, np.full_like(v, u))
    theta = theta_of(family, tau)

    def clayton(u, v):
        inner = u**-theta + v**-theta - 1
        c = np.where(inner > 0, np.abs(inner) ** (-1 / theta), 0)
        return c, (c / u) ** (1 + theta), (c / v) ** (1 + theta)

    def frank(u, v):
        a, b, d = np.exp(-theta * u), np.exp(-theta * v), np.exp(-theta)
        inner = d - a - b + a * b  # (d − 1) + (a − 1)(b − 1), without the ones that cancel
        return -np.log(inner / (d - 1)) / theta, a * (b - 1) / inner, b * (a - 1) / inner

    def gumbel(u, v):
        a, b = -np.log(u), -np.log(v)
        joint = (a**theta + b**theta) ** (1 / theta)
        c = np.exp(-joint)
        return c, c / u * (a / joint) ** (theta - 1), c / v * (b / joint) ** (theta - 1)

    def gaussian(u, v):
        x, y, spread = ndtri(u), ndtri(v), np.sqrt(1 - theta**2)
        score_u, score_v = (y - theta * x) / spread, (x - theta * y) / spread
        # Owen's formula of 1956.
        c = (u + v - (x * y < 0)) / 2 - owens_t(x, score_u / x) - owens_t(y, score_v / y)
        return c, ndtr(score_u), ndtr(score_v)

    return {"clayton": clayton, "frank": frank, "gumbel": gumbel, "gaussian": gaussian}[family]


def mesh_of(patients, years):
    days = np.round(np.asarray(years) * YEAR, 6)
    mesh = np.unique(np.concatenate([np.arange(1, days.max()), patients.follow_up_days, days]))
    return mesh[mesh <= days.max()], np.searchsorted(mesh, days)


def population_hazards(patients, table, mesh):
    """H at zero and at each mesh point, as patient × time."""
    rows, span = [], np.arange(mesh[-1] / YEAR + 2)
    _, years, ages = table.hazard_per_year.shape
    for age, year, population in zip(
        patients.age_years, patients.diagnosis_year, patients.population, strict=True
    ):
        knots = np.unique(np.concatenate([[0], span + 1 - age % 1, span + 1 - year % 1]))
        middle = (knots[1:] + knots[:-1]) / 2
        row = np.floor(year + middle - table.first_year).astype(int).clip(0, years - 1)
        column = np.floor(age + middle).astype(int).clip(0, ages - 1)
        rises = table.hazard_per_year[population, row, column] * np.diff(knots)
        rows.append(np.interp(np.append(0, mesh) / YEAR, knots, np.append(0, np.cumsum(rises))))
    return np.array(rows)


def nearest_root(gap):
    first = gap(0.0)
    if abs(first) < 1e-14:
        return 0.0
    near, far = 0.0, np.sign(first) * min(abs(first), 1e-3)
    while gap(far) * first > 0:
        near, far = far, far * 1.5
        if abs(far) > 1e3:
            raise ValueError("no root")
    return brentq(gap, near, far, xtol=1e-10)


def solve(patients, table, family, tau, mesh):
    """x, Y, Q, the heaviest weight, whether a patient is impossible, and k, at each mesh point."""
    copula, hazards = textbook_copula(family, tau), population_hazards(patients, table, mesh)
    out = np.zeros((6, mesh.size))
    state, ceiling, mourning = 1.0, 1 - 0.5 / len(patients), False
    for t, day in enumerate(mesh):
        risk = (patients.follow_up_days >= day) & (patients.entry_days < day)
        if not risk.any():
            continue
        dies = (patients.died & (patients.follow_up_days == day))[risk]
        v, rise = np.exp(-hazards[risk, t + 1]), hazards[risk, t + 1] - hazards[risk, t]

        def after(x):
            return min(state * np.exp(-x), ceiling)

        def sums(u):
            c, c1, c2 = copula(u, v)
            ok = c > 0
            w = patients.age_weight[risk]
            y, death = (w * u / c)[ok], (w / c1)[ok & dies]
            excess = death.sum() - (w * rise * v * c2 / (c1 * c))[ok].sum()
            heaviest = max(y.max(initial=0), (w / c1)[ok].max(initial=0))
            return excess / y.sum(), y.sum(), (death**2).sum(), heaviest, not ok.all()

        try:
            with np.errstate(all="ignore"):
                u = after(nearest_root(lambda x: sums(after(x))[0] - x))
                out[:5, t] = sums(u)
                if u < ceiling:
                    nudge = 1e-4 * (1 - u)
                    out[5, t] = (sums(u * (1 + nudge))[0] - sums(u * (1 - nudge))[0]) / (2 * nudge)
        except ValueError:
            out[:, t:] = np.nan
            break
        mourning |= dies.any()
        out[3, t] *= mourning
        state = min(1, state * np.exp(-max(out[0, t], -50)))
    return out


def quality(leverage, impossible):
    leverage = np.maximum.accumulate(np.nan_to_num(leverage, nan=np.inf)) / (1 + 1e-9)
    unstable = (leverage > 0.1) | (np.cumsum(impossible) > 0)
    return np.where(leverage > 1, 2, unstable.astype(int))


def curve(patients, table, family, tau, years):
    """Net survival, its standard error, and the quality as 0, 1 or 2."""
    mesh, at = mesh_of(patients, years)
    x, y, q, heaviest, impossible, _ = solve(patients, table, family, tau, mesh)
    with np.errstate(all="ignore"):
        survival = np.cumprod(1 - x)
        error = survival * np.sqrt(np.cumsum(q / y**2))
        return survival[at], error[at], quality(heaviest / y, impossible)[at]


def backwards(factors, fit):
    """The corrected covariance of the sums Σ factor·x, from factors laid out as time × sum."""
    _, y, q, *_, k = fit
    later, total = np.zeros(factors.shape[1]), 0
    for t in np.flatnonzero(y)[::-1]:
        a = 1 / (1 + k[t])
        influence = a * (factors[t] - later)
        later = a * later + (1 - a) * factors[t]
        total += q[t] / y[t] ** 2 * np.outer(influence, influence)
    return total


def corrected_errors(patients, table, family, tau, horizon, given=0.0):
    """The corrected standard errors of net survival, and of its restricted mean in years."""
    mesh, _ = mesh_of(patients, [horizon])
    fit = solve(patients, table, family, tau, mesh)
    counted = mesh > given * YEAR
    survival = np.cumprod(1 - fit[0] * counted)
    areas = np.append(1, survival[:-1]) * np.diff(mesh, prepend=0) / YEAR * counted
    factors = np.column_stack([np.full(mesh.size, survival[-1]), areas.sum() - np.cumsum(areas)])
    return np.sqrt(np.diag(backwards(factors * counted[:, None], fit)))


def statistics(patients, groups, strata, table, family, taus, horizon, given=0.0):
    """The test statistic under the paper's variance and the corrected, with a τ for each group."""
    mesh, _ = mesh_of(patients, [horizon])
    k, counted = len(taus), mesh > given * YEAR
    z, paper, corrected = np.zeros(k), np.zeros((k, k)), np.zeros((k, k))
    for stratum in np.unique(strata):
        parts = [patients.take((groups == g) & (strata == stratum)) for g in range(k)]
        fits = np.array(
            [solve(part, table, family, tau, mesh) for part, tau in zip(parts, taus, strict=True)]
        )
        shares = (fits[:, 1] / fits[:, 1].sum(axis=0)).T
        for own, fit in zip(np.eye(k), fits, strict=True):
            x, y, q = fit[:3]
            contrasts = (own - shares) * counted[:, None]
            z += (x * y) @ contrasts
            paper += contrasts.T @ (q[:, None] * contrasts)
            corrected += backwards(contrasts * y[:, None], fit)
    return [z[1:] @ np.linalg.solve(gamma[1:, 1:], z[1:]) for gamma in (paper, corrected)]
