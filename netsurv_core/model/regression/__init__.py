"""The flexible parametric model of the excess hazard, under a copula.

    ln Λ(t | x) = s(ln t) + x·β        u = exp(−Λ)

Λ is the cumulative excess hazard, u is net survival, and s is a spline. See docs/method.md.
"""
