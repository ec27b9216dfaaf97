// The work in OpenBLAS: two dgemv for each agent, and one dgemm for each round.
#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <memory>

#include "peer.h"

const std::string kSide = "OpenBLAS", kFormedSide = "OpenBLAS, P(W) formed";

// Buffers start on cache lines, and last as long as the process.
double* newBuffer(size_t size) { return static_cast<double*>(std::aligned_alloc(64, sizeof(double) * padded(size))); }

// With -ffast-math, the compiler calls glibc's vector exp here.
void slopes(double* __restrict z, const double* __restrict b, int rows) {
  for (int j = 0; j < rows; j++) z[j] = -b[j] / (1 + std::exp(b[j] * z[j]));
}

Variant gradients(const Input& in, CBLAS_ORDER order) {
  const bool byRows = order == CblasRowMajor;
  const int agents = in.count("agents"), cols = in.count("cols");
  const int* starts = in.array<int>("starts");
  const double *cells = in.array<double>(byRows ? "a.rows" : "a.columns"), *labels = in.array<double>("labels"), *x = in.array<double>("x");
  double *z = newBuffer(starts[agents]), *g = newBuffer(agents * cols);
  auto call = [=] {
    const double* a = cells;
    for (int i = 0; i < agents; i++) {
      const int rows = starts[i + 1] - starts[i], stride = byRows ? cols : padded(rows);
      cblas_dgemv(order, CblasNoTrans, rows, cols, 1, a, stride, x + i * cols, 1, 0, z, 1);
      slopes(z, labels + starts[i], rows);
      cblas_dgemv(order, CblasTrans, rows, cols, 1, a, stride, z, 1, 0, g + i * cols, 1);
      a += size_t(stride) * (byRows ? rows : cols);
    }
  };
  return {kSide, byRows ? "dgemv, row-major" : "dgemv, column-major", call, [=] { return std::vector<double>(g, g + agents * cols); }};
}

// A Layout stores matrices with a row for each agent.
struct Layout {
  CBLAS_ORDER order;
  int agents, cols;

  int stride() const { return padded(order == CblasRowMajor ? cols : agents); }
  size_t size() const { return size_t(stride()) * (order == CblasRowMajor ? agents : cols); }
  size_t at(int i, int j) const { return order == CblasRowMajor ? size_t(i) * stride() + j : size_t(j) * stride() + i; }

  double* store(const double* byRows) const {
    double* m = newBuffer(size());
    std::fill_n(m, size(), 0);
    for (int i = 0; i < agents * cols; i++) m[at(i / cols, i % cols)] = byRows[i];
    return m;
  }

  std::vector<double> flatten(const double* m) const {
    std::vector<double> byRows(agents * cols);
    for (int i = 0; i < agents * cols; i++) byRows[i] = m[at(i / cols, i % cols)];
    return byRows;
  }

  // out = scale·w·x + keep·out, for a symmetric w.
  void multiply(double* out, double scale, const double* w, const double* x, double keep) const {
    cblas_dgemm(order, CblasNoTrans, CblasNoTrans, agents, cols, agents, scale, w, agents, x, stride(), keep, out, stride());
  }

  void fastMix(double* out, double* spare, const double* w, const double* x, int rounds, double e) const {
    const double* current = x;
    for (int k = 0; k < rounds; k++) {
      double* next = (rounds - k) % 2 ? out : spare;
      if (k < 2) std::copy_n(x, size(), next);
      multiply(next, 1 + e, w, current, -e);
      current = next;
    }
  }
};

std::vector<double> formPolynomial(const double* w, int agents, int rounds, double e) {
  const Layout square{CblasRowMajor, agents, agents};
  std::vector<double> identity(agents * agents), out(square.size()), spare(square.size());
  for (int i = 0; i < agents; i++) identity[i * agents + i] = 1;
  square.fastMix(out.data(), spare.data(), w, square.store(identity.data()), rounds, e);
  return square.flatten(out.data());
}

void addGossip(std::vector<Variant>& variants, const Input& in, CBLAS_ORDER order) {
  const Layout layout{order, in.count("agents"), in.count("cols")};
  const std::string name = order == CblasRowMajor ? "dgemm, row-major" : "dgemm, column-major";
  const double *w = in.array<double>("w.rows"), *x = layout.store(in.array<double>("x"));
  double *out = newBuffer(layout.size()), *spare = newBuffer(layout.size());
  auto answer = [=] { return layout.flatten(out); };
  auto reset = [=] { std::fill_n(out, layout.size(), 0); };
  if (in.text("kind") == "product") {
    variants.push_back({kSide, name, [=] { layout.multiply(out, 1, w, x, 0); }, answer, reset});
    return;
  }
  const int rounds = in.count("rounds");
  const double e = in.number("momentum");
  const std::vector<double> polynomial = formPolynomial(w, layout.agents, rounds, e);
  variants.push_back({kSide, name, [=] { layout.fastMix(out, spare, w, x, rounds, e); }, answer, reset});
  variants.push_back({kFormedSide, name, [=] { layout.multiply(out, 1, polynomial.data(), x, 0); }, answer, reset});
}

int main(int argc, char** argv) {
  Input in(argc, argv);
  std::vector<Variant> variants;
  for (CBLAS_ORDER order : {CblasRowMajor, CblasColMajor}) {
    if (in.text("kind") == "gradients") {
      variants.push_back(gradients(in, order));
    } else {
      addGossip(variants, in, order);
    }
  }
  const std::string core = openblas_get_corename(), config = openblas_get_config();
  for (Variant& v : variants) v.name += ", " + core;
  const std::string nameAndVersion = config.substr(0, config.find(' ', config.find(' ') + 1));
  return serve(nameAndVersion + " on " + core, variants);
}
