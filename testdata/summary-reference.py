"""Writes summary-reference.json: generated tables, and what statsmodels finds for them.

    python3 testdata/summary-reference.py > testdata/summary-reference.json
"""
import json

import numpy as np
import statsmodels
import statsmodels.api as sm

ROWS, CLASSES = 90, 3
rng = np.random.default_rng(14)
normal = rng.normal(size=(ROWS, 2))
x = np.column_stack([normal[:, 0], 50 + 10 * (normal @ [0.8, 0.6]), rng.random(ROWS) < 0.3]).round(2)
margin = 0.3 + 0.9 * x[:, 0] - 0.04 * (x[:, 1] - 50) + 0.5 * x[:, 2]
offsets = {"offsets": rng.normal(0, 0.4, ROWS).round(2), "class_offsets": rng.normal(0, 0.4, (ROWS, CLASSES)).round(2)}
# OLS, Probit and MNLogit take no frequencies, so their rows are repeated.
weights = {"whole": rng.integers(0, 4, ROWS), "real": rng.gamma(2, 2, ROWS).round(2)}
labels = {
    "squared": (margin + rng.normal(0, 0.2, ROWS)).round(3),
    "logistic": (margin + rng.logistic(size=ROWS) > 0).astype(int),
    "poisson": rng.poisson(np.exp(margin + offsets["offsets"])),
    "multinomial": (np.outer(margin, [0, 1, -0.7]) + rng.gumbel(size=(ROWS, CLASSES))).argmax(axis=1),
}
labels["probit"] = labels["logistic"]


def figures(fit, keep=slice(None), **measures):
    interval = np.reshape(fit.conf_int(), (-1, 2))
    columns = [np.ravel(v, order="F") for v in (fit.params, fit.bse, fit.tvalues, fit.pvalues)]
    return {"table": np.column_stack(columns + [interval])[keep].tolist(), **measures}


def glm(family, a, y, w, offset):
    return sm.GLM(y, a, family=family, freq_weights=w, offset=offset).fit(tol=1e-13)


def by_glm(family):
    def solve(a, y, w, offset, intercept):
        fit = glm(family, a, y, w, offset)
        null = glm(family, a[:, :1], y, w, offset).deviance if intercept else family.deviance(y, family.fitted(offset), freq_weights=w)
        return figures(fit, deviance=fit.deviance, null_deviance=null, aic=fit.aic)

    return solve


def repeated(w, *arrays):
    return [np.repeat(v, w.astype(int), axis=0) for v in arrays]


def by_ols(a, y, w, offset, intercept):
    fit = sm.OLS(*repeated(w, y - offset, a)).fit()
    return figures(fit, deviance=fit.ssr, null_deviance=fit.centered_tss if intercept else fit.uncentered_tss, aic=fit.aic)


def by_probit(a, y, w, offset, intercept):
    y, a, offset = repeated(w, y, a, offset)
    return figures(sm.Probit(y, a, offset=offset).fit(tol=1e-13, disp=0))


def by_mnlogit(a, y, w, offset, intercept):
    fit = sm.MNLogit(*repeated(w, y, a)).fit(tol=1e-13, disp=0)
    null = -2 * sm.MNLogit(*repeated(w, y, a[:, :1])).fit(tol=1e-13, disp=0).llf if intercept else 2 * w.sum() * np.log(CLASSES)
    return figures(fit, deviance=-2 * fit.llf, null_deviance=null, aic=fit.aic)


def by_counts(a, y, w, offset, intercept):
    """MNLogit takes no offsets. A Poisson model with a term for each row has the same estimates and errors."""

    def solve(a):
        contrasts = np.column_stack([np.kron(a, np.eye(CLASSES)[:, [k]]) for k in range(1, CLASSES)])
        terms = np.column_stack([contrasts, np.kron(np.eye(ROWS), np.ones((CLASSES, 1)))])
        return glm(sm.families.Poisson(), terms, np.eye(CLASSES)[y].ravel(), np.repeat(w, CLASSES), offset.ravel())

    fit, count = solve(a), a.shape[1] * (CLASSES - 1)
    return figures(fit, slice(count), deviance=fit.deviance, null_deviance=solve(a[:, : int(intercept)]).deviance, aic=fit.deviance + 2 * count)


cases = []
for loss, solve, weighting, offsetting in [
    ("squared", by_ols, "", ""),
    ("squared", by_ols, "whole", "offsets"),
    ("logistic", by_glm(sm.families.Binomial()), "", ""),
    ("logistic", by_glm(sm.families.Binomial()), "real", "offsets"),
    ("poisson", by_glm(sm.families.Poisson()), "", ""),
    ("poisson", by_glm(sm.families.Poisson()), "real", "offsets"),
    ("multinomial", by_mnlogit, "whole", ""),
    ("multinomial", by_counts, "real", "class_offsets"),
    ("probit", by_probit, "whole", "offsets"),
]:
    for intercept in (True, False):
        a = sm.add_constant(x) if intercept else x
        found = solve(a, labels[loss], weights.get(weighting, np.ones(ROWS)), offsets.get(offsetting, np.zeros(ROWS)), intercept)
        cases.append({"loss": loss, "weights": weighting, "offsets": offsetting, "intercept": intercept, **found})

vectors = {name: np.ravel(v).tolist() for name, v in {"x": x, **labels, **weights, **offsets}.items()}
print('{"statsmodels": "%s", "vectors": %s, "cases": [' % (statsmodels.__version__, json.dumps(vectors, separators=(",", ":"))))
print(",\n".join(json.dumps(case, separators=(",", ":")) for case in cases) + "\n]}")
