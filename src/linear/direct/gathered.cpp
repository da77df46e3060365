#include "linear/direct/gathered.hpp"

#include <cmath>
#include <numeric>
#include <optional>
#include <vector>

#include "linear/direct/factorisation.hpp"
#include "linear/direct/ordering.hpp"
#include "linear/direct/subdomain.hpp"
#include "petsc/errors.hpp"
#include "petsc/placement.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::frontal {
namespace {

// The copy, the graph and the work of ordering it.
constexpr double bytes_per_entry = 60, bytes_per_row = 150;

/// Moves arrays, of which each rank has a stretch, to the first rank and back.
class Stretches {
 public:
  Stretches(MPI_Comm comm, PetscInt own)
      : comm_(comm),
        own_(static_cast<int>(own)),
        sizes_(size_of(comm)),
        starts_(size_of(comm) + 1) {
    check_mpi(MPI_Gather(&own_, 1, MPI_INT, sizes_.data(), 1, MPI_INT, 0, comm));
    std::partial_sum(sizes_.begin(), sizes_.end(), starts_.begin() + 1);
  }

  /// Zero on the other ranks.
  int total() const { return starts_.back(); }

  void gather(const void* own, void* whole, MPI_Datatype type) const {
    check_mpi(MPI_Gatherv(own, own_, type, whole, sizes_.data(), starts_.data(), type, 0, comm_));
  }

  void scatter(const double* whole, double* own) const {
    check_mpi(MPI_Scatterv(whole, sizes_.data(), starts_.data(), MPI_DOUBLE, own, own_, MPI_DOUBLE,
                           0, comm_));
  }

 private:
  MPI_Comm comm_;
  int own_;
  std::vector<int> sizes_, starts_;
};

/// In the time of a flop, for a factorisation and six solves.
double time_alone(const Fill& fill, double rows) { return fill.flops + 3e4 * rows; }

/// MUMPS's ranks wait for each other, and it spends far more on each row and on its messages.
double time_by_mumps(const Fill& fill, double rows, int ranks) {
  return 1e8 + (1.6 * fill.flops + 3.5e5 * rows) / std::pow(ranks, 0.7);
}

Fill fill_of(const Elimination& order) {
  return {std::accumulate(order.height.begin(), order.height.end(), 0.0), order.work};
}

Fill fill_of(Mat matrix) {
  return fill_of(plan_elimination(matrix, Graph(SparseRows(matrix)), false));
}

double bytes_to_gather(const SparseRows& own) {
  return sum(own.comm(), bytes_per_row * static_cast<double>(own.size()) +
                             bytes_per_entry * static_cast<double>(own.entries()));
}

class Gathered final : public Factors {
 public:
  explicit Gathered(const SparseRows& own)
      : comm_(own.comm()),
        rows_(comm_, own.size()),
        entries_(comm_, own.entries()),
        starts_(rows_.total() + 1),
        columns_(entries_.total()),
        values_(entries_.total()),
        rhs_(vector_of_size(PETSC_COMM_SELF, rows_.total())),
        solution_(vector_like(rhs_)) {
    Indices lengths(own.size()), columns;
    columns.reserve(own.entries());
    for (PetscInt i = 0; i < own.size(); ++i) {
      lengths[i] = own.length(i);
      own.for_each_global(i, [&](PetscInt j, double) { columns.push_back(j); });
    }
    rows_.gather(lengths.data(), starts_.data() + 1, MPIU_INT);
    entries_.gather(columns.data(), columns_.data(), MPIU_INT);
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    gather_values(own);
    check(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, rows_.total(), rows_.total(), starts_.data(),
                                    columns_.data(), values_.data(), whole_.out()));
  }

  Fill count_fill() const {
    Fill own;
    on_first_rank([&] { own = fill_of(whole_); });
    const auto [entries, flops] = sums(comm_, own.entries, own.flops);
    return {entries, flops};
  }

  /// Returns whether the factors are within reach. `bytes` are what is left for them.
  bool analyse(bool has_rival, double bytes, Gathering& found) {
    double time = 0;
    on_first_rank([&] {
      const Graph graph{SparseRows(whole_)};
      const Elimination order = plan_elimination(whole_, graph);
      found.steps = order.step;
      const Fill fill = fill_of(order);
      time = time_by_mumps(fill, rows_.total(), size_of(comm_));
      if (!has_rival || time_alone(fill, rows_.total()) < time)
        if (Fronts fronts(graph, order); fronts.bytes() <= bytes)
          factors_.emplace(std::move(fronts));
      if (factors_) time = fill.flops;
      found.is_cheap = factors_ && fill.flops <= 400 * fill.entries;
      if (!found.is_cheap) found.bisected = order_by_bisection(graph, size_of(comm_));
    });
    const auto [has_factors, entries, is_cheap, all_time] =
        sums(comm_, factors_.has_value(), factors_ ? factors_->entries() : 0, found.is_cheap, time);
    factor_entries_ = entries;
    found.is_cheap = is_cheap > 0;
    found.time = all_time;
    return has_factors > 0;
  }

  PCFailedReason factor(Mat matrix) override {
    gather_values(SparseRows(matrix));
    on_first_rank([&] { factors_->factor(whole_); });
    const auto [kind, is_stable] = sums(comm_, factors_ ? static_cast<int>(factors_->kind()) : 0,
                                        factors_ && factors_->is_stable());
    kind_ = static_cast<Kind>(kind);
    is_stable_ = is_stable > 0;
    return PC_NOERROR;
  }

  void solve(Vec rhs, Vec solution) override {
    rows_.gather(ReadView(rhs).begin(), WriteView(rhs_).begin(), MPI_DOUBLE);
    if (factors_) factors_->solve(rhs_, solution_);
    rows_.scatter(ReadView(solution_).begin(), WriteView(solution).begin());
  }

  void set_floor(double floor) override {
    if (factors_) factors_->set_floor(floor);
  }

  Kind kind() const override { return kind_; }
  bool is_stable() const override { return is_stable_; }
  double entries() const override { return factor_entries_; }
  std::string place() const override { return " on the first rank"; }

 private:
  void gather_values(const SparseRows& own) {
    own_values_.resize(own.entries());
    double* next = own_values_.data();
    for (PetscInt i = 0; i < own.size(); ++i)
      own.for_each_global(i, [&](PetscInt, double value) { *next++ = value; });
    entries_.gather(own_values_.data(), values_.data(), MPI_DOUBLE);
  }

  template <class Work>
  void on_first_rank(Work&& work) const {
    collectively(comm_, [&] {
      if (rank_in(comm_) == 0) work();
    });
  }

  MPI_Comm comm_;
  Stretches rows_, entries_;
  Indices starts_, columns_;
  std::vector<double> values_, own_values_;
  Handle<Mat> whole_;  // It borrows the arrays above.
  Handle<Vec> rhs_, solution_;
  std::optional<Factorisation> factors_;
  Kind kind_ = Kind::lu;
  bool is_stable_ = false;
  double factor_entries_ = 0;
};

}  // namespace

bool is_fit_to_gather(const Pattern& pattern) {
  constexpr double bytes_per_fill = 32;  // Two triangles, and as much again for a worse order.
  return bytes_per_row * pattern.rows + bytes_per_entry * pattern.entries +
             bytes_per_fill * pattern.fill.entries <=
         most_gathered_bytes;
}

Gathering gather_factors(Mat matrix, bool has_rival, double most_bytes) {
  const SparseRows own(matrix);
  const double bytes_left = most_bytes - bytes_to_gather(own);
  if (bytes_left < 0) return {};
  auto gathered = std::make_unique<Gathered>(own);
  Gathering found;
  if (gathered->analyse(has_rival, bytes_left, found)) found.factors = std::move(gathered);
  return found;
}

std::optional<Fill> count_fill(Mat matrix) {
  const SparseRows own(matrix);
  if (size_of(own.comm()) == 1) return fill_of(matrix);
  if (bytes_to_gather(own) > most_gathered_bytes) return std::nullopt;
  return Gathered(own).count_fill();
}

}  // namespace arevi::frontal
