"""The work in SciPy and NumPy, served by the protocol that child.go describes."""

import os
import sys
import time

import numpy as np
import scipy
import scipy.sparse as sp
from scipy.linalg.blas import daxpy

ARGS = dict(pair.split("=", 1) for pair in sys.argv[1:])
AGENTS, COLS = int(ARGS["agents"]), int(ARGS["cols"])


def has(name):
    return os.path.exists(os.path.join(ARGS["dir"], name))


def array(name, dtype=np.float64):
    return np.fromfile(os.path.join(ARGS["dir"], name), dtype)


def read_csr(name, rows, cols):
    parts = array(name + ".values"), array(name + ".indices", np.int32), array(name + ".starts", np.int32)
    return sp.csr_matrix(parts, (rows, cols))


def all_gradients():
    """Returns functions from the agents' points to their gradients, by name."""
    starts, labels = array("starts", np.int32), array("labels")
    spans = [slice(first, end) for first, end in zip(starts, starts[1:])]
    minus_labels, margins = -labels, np.empty(len(labels))

    def slopes(z):
        # np.exp is vector code, and scipy.special.expit is not.
        z *= labels
        np.exp(z, out=z)
        z += 1
        return np.divide(minus_labels, z, out=z)

    def block_diagonal(forward, backward):
        return lambda x: (backward @ slopes(forward @ x.ravel())).reshape(x.shape)

    def per_agent(blocks):
        transposes, g = [block.T for block in blocks], np.empty((AGENTS, COLS))

        def gradients(x):
            for span, block, point in zip(spans, blocks, x):
                margins[span] = block @ point
            slopes(margins)
            for i, (span, transpose) in enumerate(zip(spans, transposes)):
                g[i] = transpose @ margins[span]
            return g

        return gradients

    found = {}
    if has("a.values"):
        a = read_csr("a", len(labels), COLS)
        blocks = [a[span] for span in spans]
        csr = sp.block_diag(blocks, "csr")
        csc = csr.tocsc()
        found["block-diagonal CSR"] = block_diagonal(csr, csr.T)
        found["block-diagonal CSC"] = block_diagonal(csc, csc.T)
        found["block-diagonal CSR and its transpose"] = block_diagonal(csr, csc.T)
        found["CSR for each agent"] = per_agent(blocks)
    if has("a.rows"):
        cells = array("a.rows").reshape(-1, COLS)
        found["dense for each agent"] = per_agent([cells[span] for span in spans])
    return found


def all_gossip():
    """Returns functions from X to W·X or to FastMix(X), by name."""
    w = read_csr("w", AGENTS, AGENTS)
    forms = {"CSR W": w, "CSC W": w.tocsc(), "dense W": w.toarray()}
    if ARGS["kind"] == "product":
        return {name: form.dot for name, form in forms.items()}
    rounds, e = int(ARGS["rounds"]), float(ARGS["momentum"])

    def fast_mix(scaled):
        def mix(x):
            current = previous = x
            for _ in range(rounds):
                following = scaled @ current
                daxpy(previous.ravel(), following.ravel(), a=-e)
                current, previous = following, current
            return current

        return mix

    return {name: fast_mix((1 + e) * form) for name, form in forms.items()}


class Kernel:
    def __init__(self, function, x):
        self.function, self.x, self.out = function, x, None

    def reset(self):
        self.out = None

    def call(self):
        self.out = self.function(self.x)

    def answer(self):
        return self.out


class Mudag:
    """Keeps u = y − ηG(y), so that a step is x⁺ = Mix(x + u − u⁻)."""

    def __init__(self, gradients, mix):
        self.gradients, self.mix, self.test_every = gradients, mix, int(ARGS["testEvery"])
        self.step, self.beta, self.ridge, self.weight = (float(ARGS[name]) for name in ("step", "beta", "ridge", "weight"))
        self.reset()

    def reset(self):
        self.x, self.y, self.u, self.work = np.zeros((4, AGENTS, COLS))
        self.steps, self.gradient_norm, self.disagreement = 0, np.inf, np.inf

    def call(self):
        g = self.gradients(self.y)
        self.steps += 1
        testing = self.steps % self.test_every == 0
        if testing:
            self.gradient_norm = np.linalg.norm(self.weight * g.mean(0) + self.ridge * self.y.mean(0))
        np.subtract(self.x, self.u, out=self.work)
        np.multiply(self.y, 1 - self.step * self.ridge, out=self.u)
        daxpy(g.ravel(), self.u.ravel(), a=-self.step * self.weight)
        self.work += self.u
        following = self.mix(self.work)
        np.multiply(following, 1 + self.beta, out=self.y)
        daxpy(self.x.ravel(), self.y.ravel(), a=-self.beta)
        self.x = following
        if testing:
            self.disagreement = np.linalg.norm(np.subtract(self.x, self.x.mean(0), out=self.work))

    def answer(self):
        return self.x.mean(0)


def all_variants():
    if ARGS["kind"] == "step":
        mixes = all_gossip().items()
        return {f"{a}; {b}": Mudag(gradients, mix) for a, gradients in all_gradients().items() for b, mix in mixes}
    functions = all_gradients() if ARGS["kind"] == "gradients" else all_gossip()
    x = array("x").reshape(AGENTS, COLS)
    return {name: Kernel(function, x) for name, function in functions.items()}


def serve(variants):
    out = sys.stdout.buffer
    lines = [f"SciPy {scipy.__version__} with NumPy {np.__version__}", str(len(variants))]
    out.write("\n".join(lines + [f"SciPy\t{name}" for name in variants] + [""]).encode())
    out.flush()
    by_index = list(variants.values())
    for line in sys.stdin:
        command, index, calls = line.split()
        variant, reply = by_index[int(index)], []
        if command == "reset":
            variant.reset()
        elif command == "answer":
            reply = variant.answer()
        else:
            start = time.perf_counter()
            for _ in range(int(calls)):
                variant.call()
            reply = [time.perf_counter() - start]
        reply = np.asarray(reply, np.float64)
        out.write(b"%d\n" % reply.size + reply.tobytes())
        out.flush()


if __name__ == "__main__":
    serve(all_variants())
