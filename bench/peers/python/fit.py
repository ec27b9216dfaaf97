"""Whole fits by glum and scikit-learn, served as fit.go describes."""

import os
import signal
import sys
import time
import warnings

import glum
import numpy as np
import scipy.sparse as sp
import sklearn
from sklearn.linear_model import LogisticRegression

ARGS = dict(pair.split("=", 1) for pair in sys.argv[1:])
LOSS, INTERCEPT = ARGS["loss"], ARGS["intercept"] == "true"
TOLERANCES = [10 ** (-k / 2) for k in range(25)]
# Past these sizes, one factorisation or one pass takes longer than a rival's whole fit.
MAX_HESSIAN_COLS, MAX_DENSE_CELLS = 2000, 2e7
# Past this many weights a try takes seconds, and the two loosest decades are too far off to be worth it.
MANY_WEIGHTS, LOOSEST = 1e6, 4


def array(name, dtype=np.float64):
    return np.fromfile(os.path.join(ARGS["dir"], name), dtype)


def point(model):
    """Returns each feature's weights for all classes in turn, and then any intercepts."""
    return np.append(model.coef_.T, model.intercept_ if INTERCEPT else [])


def fit_glum(solver):
    def fit(a, y, l1, l2, tol):
        options = dict(alpha=l1 + l2, l1_ratio=l1 / (l1 + l2), solver=solver, gradient_tol=tol, max_iter=1000)
        family = "poisson" if LOSS == "poisson" else "binomial"
        return glum.GeneralizedLinearRegressor(family=family, fit_intercept=INTERCEPT, **options).fit(a, y)

    return fit


def fit_sklearn(solver, dual=False):
    def fit(a, y, l1, l2, tol):
        options = dict(C=1 / (len(y) * (l1 + l2)), l1_ratio=l1 / (l1 + l2), solver=solver, dual=dual, tol=tol)
        return LogisticRegression(fit_intercept=INTERCEPT, max_iter=1000, random_state=0, **options).fit(a, y)

    return fit


def glum_solvers(l1, narrow):
    for name in ["irls-cd"] if l1 else ["irls-ls", "irls-cd"] * narrow + ["lbfgs"]:
        for form in FORMS.keys() & {"CSC", "dense", "dense by columns"}:
            yield "glum", name, fit_glum(name), form, 4 if name == "lbfgs" else 0


def sklearn_solvers(l1, narrow):
    for name in [] if l1 else ["lbfgs", "newton-cg"] + ["newton-cholesky"] * narrow:
        for form in FORMS.keys() & {"CSR", "dense"}:
            yield "scikit-learn", name, fit_sklearn(name), form, 2 if name == "newton-cholesky" else 6
    yield "scikit-learn", "saga", fit_sklearn("saga"), "CSR", 2
    if LOSS == "multinomial":
        yield "scikit-learn", "sag", fit_sklearn("sag"), "CSR", 2
        return
    yield "scikit-learn", "liblinear", fit_sklearn("liblinear"), "CSR", 2
    if not l1:
        yield "scikit-learn", "liblinear dual", fit_sklearn("liblinear", True), "CSR", 0


def solvers(l1):
    """Yields each side, solver, function and input, with the first tolerance worth trying."""
    narrow = WEIGHTS <= MAX_HESSIAN_COLS
    if LOSS != "multinomial":
        yield from glum_solvers(l1, narrow)
    if LOSS != "poisson":
        yield from sklearn_solvers(l1, narrow)


def give_up(*_):
    raise TimeoutError


def timed(fit, *args):
    signal.setitimer(signal.ITIMER_REAL, float(ARGS["limit"]))
    try:
        start = time.perf_counter()
        model = fit(*args)
        return time.perf_counter() - start, point(model)
    except TimeoutError:
        return np.inf, []
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def serve():
    lines, calls = [], []
    for cell, (l1, l2) in enumerate(zip(array("l1"), array("l2"))):
        for side, name, fit, form, first in solvers(l1):
            fit(FORMS[form][::50, :20], Y[::50], l1, l2, 1e-2)  # The first call loads code.
            for tol in TOLERANCES[first + LOOSEST * (WEIGHTS > MANY_WEIGHTS) :]:
                lines.append(f"{side}\t{cell};{name}, {form};{tol:.0e}")
                calls.append((fit, FORMS[form], Y, l1, l2, tol))
    out = sys.stdout.buffer
    version = f"glum {glum.__version__} with scikit-learn {sklearn.__version__}"
    out.write("\n".join([version, str(len(lines)), *lines, ""]).encode())
    out.flush()
    for line in sys.stdin:
        command, index, _ = line.split()
        if command == "run":
            seconds, x = timed(*calls[int(index)])
        reply = np.asarray([seconds] if command == "run" else x, np.float64)
        out.write(b"%d\n" % reply.size + reply.tobytes())
        out.flush()


Y = (array("labels") > 0).astype(np.float64) if LOSS == "logistic" else array("labels")
ROWS = sp.csr_matrix((array("a.values"), array("a.indices", np.int32), array("a.starts", np.int32)), (len(Y), int(ARGS["cols"])))
WEIGHTS = ROWS.shape[1] * (len(np.unique(Y)) if LOSS == "multinomial" else 1)
FORMS = {"CSR": ROWS, "CSC": ROWS.tocsc()}
if np.prod(ROWS.shape) <= MAX_DENSE_CELLS:
    FORMS["dense"] = ROWS.toarray()
    FORMS["dense by columns"] = ROWS.toarray("F")
warnings.simplefilter("ignore")
sklearn.set_config(assume_finite=True, skip_parameter_validation=True)
signal.signal(signal.SIGALRM, give_up)
serve()
