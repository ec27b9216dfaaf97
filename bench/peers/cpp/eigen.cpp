// The work in Eigen, in every storage order that might be the fastest.
#include <Eigen/Dense>
#include <Eigen/Sparse>
#include <memory>

#include "peer.h"

using Eigen::Map;
using Eigen::VectorXd;
using ByRows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using ByColumns = Eigen::MatrixXd;
using Csr = Eigen::SparseMatrix<double, Eigen::RowMajor>;
using Csc = Eigen::SparseMatrix<double, Eigen::ColMajor>;

const std::string kSide = "Eigen", kFormedSide = "Eigen, P(W) formed";

// An Operation sets its first argument from its second. Rows are agents.
template <class State>
struct Operation {
  std::string side, name;
  std::function<void(State&, const State&)> apply;
};

Csr readCsr(const Input& in, const std::string& name, int rows, int cols) {
  const int* starts = in.array<int>(name + ".starts");
  return Map<const Csr>(rows, cols, starts[rows], starts, in.array<int>(name + ".indices"), in.array<double>(name + ".values"));
}

template <class Matrix>
using Blocks = std::shared_ptr<std::vector<Matrix>>;

// The margins come from one copy of the agents' blocks, and the gradients from
// the same copy or from one in the other order, which is a stored transpose.
template <class Forward, class Backward>
Operation<ByRows> gradients(const Input& in, const std::string& name, Blocks<Forward> forward, Blocks<Backward> backward) {
  const int* starts = in.array<int>("starts");
  const double* labels = in.array<double>("labels");
  return {kSide, name, [=, margins = VectorXd(starts[forward->size()])](ByRows& g, const ByRows& x) mutable {
    for (int i = 0; i < x.rows(); i++) {
      Map<const Eigen::ArrayXd> b(labels + starts[i], starts[i + 1] - starts[i]);
      Map<VectorXd, Eigen::AlignedMax> z(margins.data(), b.size());
      z.noalias() = (*forward)[i] * x.row(i).transpose();
      z.array() = -b / (1 + (b * z.array()).exp());
      g.row(i).transpose().noalias() = (*backward)[i].transpose() * z;
    }
  }};
}

std::vector<Operation<ByRows>> allGradients(const Input& in) {
  const int agents = in.count("agents"), cols = in.count("cols");
  const int* starts = in.array<int>("starts");
  std::vector<Operation<ByRows>> all;
  if (in.has("a.values")) {
    const Csr a = readCsr(in, "a", starts[agents], cols);
    auto csr = std::make_shared<std::vector<Csr>>();
    auto csc = std::make_shared<std::vector<Csc>>();
    for (int i = 0; i < agents; i++) {
      csr->emplace_back(a.middleRows(starts[i], starts[i + 1] - starts[i]));
      csc->emplace_back(csr->back());
    }
    all = {gradients(in, "CSR", csr, csr), gradients(in, "CSC", csc, csc),
           gradients(in, "CSR and its transpose", csr, csc), gradients(in, "CSC and its transpose", csc, csr)};
  }
  if (in.has("a.rows")) {
    using Transposed = Map<const ByColumns, Eigen::Aligned64, Eigen::OuterStride<>>;
    auto byRows = std::make_shared<std::vector<Map<const ByRows>>>();
    auto byColumns = std::make_shared<std::vector<Transposed>>();
    const double *cells = in.array<double>("a.rows"), *transposed = in.array<double>("a.columns");
    for (int i = 0; i < agents; i++) {
      const int rows = starts[i + 1] - starts[i];
      byRows->emplace_back(cells + size_t(starts[i]) * cols, rows, cols);
      byColumns->emplace_back(transposed, rows, cols, Eigen::OuterStride<>(padded(rows)));
      transposed += size_t(padded(rows)) * cols;
    }
    all.push_back(gradients(in, "dense row-major", byRows, byRows));
    all.push_back(gradients(in, "dense column-major", byColumns, byColumns));
  }
  return all;
}

template <class State, class Weights>
Operation<State> product(const std::string& side, const std::string& name, Weights w) {
  return {side, name, [=](State& out, const State& x) { out.noalias() = w * x; }};
}

// Each round overwrites the iterate before last, so nothing is copied or zeroed.
template <class State, class Weights>
Operation<State> fastMix(const Input& in, const std::string& name, const Weights& w) {
  const double e = in.number("momentum");
  const int rounds = in.count("rounds");
  return {kSide, name, [=, scaled = Weights((1 + e) * w), spare = State()](State& out, const State& x) mutable {
    const State *current = &x, *previous = &x;
    for (int left = rounds; left > 0; left--) {
      State& next = left % 2 ? out : spare;
      next = -e * *previous;
      next.noalias() += scaled * *current;
      previous = current;
      current = &next;
    }
  }};
}

template <class State>
std::vector<Operation<State>> allGossip(const Input& in) {
  const int agents = in.count("agents");
  const Csr w = readCsr(in, "w", agents, agents);
  const std::string order = State::IsRowMajor ? ", row-major X" : ", column-major X";
  if (in.text("kind") == "product") {
    return {product<State>(kSide, "CSR W" + order, w), product<State>(kSide, "CSC W" + order, Csc(w)),
            product<State>(kSide, "dense W" + order, State(w))};
  }
  State polynomial(agents, agents);
  fastMix<State>(in, "", w).apply(polynomial, State::Identity(agents, agents));
  return {fastMix<State>(in, "CSR W" + order, w), fastMix<State>(in, "CSC W" + order, Csc(w)),
          fastMix<State>(in, "dense W" + order, State(w)), product<State>(kFormedSide, "dense P" + order, polynomial)};
}

std::vector<double> flatten(const ByRows& m) { return {m.data(), m.data() + m.size()}; }

template <class State>
void addKernels(std::vector<Variant>& variants, const Input& in, const std::vector<Operation<State>>& operations) {
  auto x = std::make_shared<State>(Map<const ByRows>(in.array<double>("x"), in.count("agents"), in.count("cols")));
  for (const auto& operation : operations) {
    auto out = std::make_shared<State>(x->rows(), x->cols());
    variants.push_back({operation.side, operation.name, [=] { operation.apply(*out, *x); }, [=] { return flatten(*out); }});
  }
}

// Mudag keeps u = y − ηG(y), so that a step is x⁺ = Mix(x + u − u⁻).
class Mudag {
 public:
  Mudag(const Input& in, Operation<ByRows> gradients, Operation<ByRows> mix)
      : gradients_(gradients), mix_(mix), agents_(in.count("agents")), cols_(in.count("cols")),
        testEvery_(in.count("testEvery")), step_(in.number("step")), beta_(in.number("beta")),
        ridge_(in.number("ridge")), weight_(in.number("weight")) {}

  void reset() {
    for (ByRows* m : {&x_, &y_, &u_, &g_, &work_, &next_}) m->setZero(agents_, cols_);
    steps_ = 0;
  }

  void step() {
    gradients_.apply(g_, y_);
    const bool testing = ++steps_ % testEvery_ == 0;
    if (testing) gradientNorm_ = (weight_ * meanOf(g_) + ridge_ * meanOf(y_)).norm();
    g_ = (1 - step_ * ridge_) * y_ - step_ * weight_ * g_;
    work_ = x_ + g_ - u_;
    u_.swap(g_);
    mix_.apply(next_, work_);
    y_ = (1 + beta_) * next_ - beta_ * x_;
    x_.swap(next_);
    if (testing) disagreement_ = disagreement();
  }

  std::vector<double> mean() const { return flatten(meanOf(x_)); }

 private:
  // Whole rows vectorise; colwise() on row-major storage is slower.
  static Eigen::RowVectorXd meanOf(const ByRows& m) {
    Eigen::RowVectorXd sum = m.row(0);
    for (int i = 1; i < m.rows(); i++) sum += m.row(i);
    return sum / m.rows();
  }

  double disagreement() const {
    const Eigen::RowVectorXd centre = meanOf(x_);
    double sum = 0;
    for (int i = 0; i < agents_; i++) sum += (x_.row(i) - centre).squaredNorm();
    return sum;
  }

  Operation<ByRows> gradients_, mix_;
  int agents_, cols_, testEvery_, steps_ = 0;
  double step_, beta_, ridge_, weight_;
  ByRows x_, y_, u_, g_, work_, next_;
  volatile double gradientNorm_ = 0, disagreement_ = 0;
};

int main(int argc, char** argv) {
  Input in(argc, argv);
  std::vector<Variant> variants;
  if (in.text("kind") == "gradients") {
    addKernels(variants, in, allGradients(in));
  } else if (in.text("kind") == "step") {
    for (const auto& gradients : allGradients(in)) {
      for (const auto& mix : allGossip<ByRows>(in)) {
        auto m = std::make_shared<Mudag>(in, gradients, mix);
        variants.push_back({mix.side, gradients.name + "; " + mix.name, [=] { m->step(); }, [=] { return m->mean(); }, [=] { m->reset(); }});
      }
    }
  } else {
    addKernels(variants, in, allGossip<ByRows>(in));
    addKernels(variants, in, allGossip<ByColumns>(in));
  }
  using std::to_string;
  return serve("Eigen " + to_string(EIGEN_WORLD_VERSION) + "." + to_string(EIGEN_MAJOR_VERSION) + "." +
                   to_string(EIGEN_MINOR_VERSION) + " with " + to_string(64 * Eigen::internal::packet_traits<double>::size) + "-bit vectors",
               variants);
}
