#include "linear/shifted/view.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "linear/shifted/block.hpp"
#include "petsc/attachment.hpp"
#include "petsc/errors.hpp"
#include "petsc/matrix.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_types.hpp"

namespace arevi::shifted {
namespace {

/// SSOR on this rank's block of a symmetric S. A preconditioner needs few digits, so the lower
/// triangle is kept in single precision, scaled to a unit diagonal and without the rows held.
class Sweeps {
 public:
  void set_up(const SparseRows& rows, const ReadView& k, const ReadView& d, double omega) {
    const PetscInt n = rows.size();
    heads_.resize(n);
    tail_.clear();
    for (PetscInt i = 0; i < n; ++i) {
      const double diagonal = d[i] + (k[i] != 0 ? k[i] * rows.diagonal(i) * k[i] : 0);
      // Over-relaxation is good on smooth errors because the entries to the right nearly cancel
      // diagonal/ω. Where later ranks have those, the diagonal makes up for half of them.
      double missing = 0;
      rows.for_each_foreign(i, [&](PetscInt j, double entry) {
        if (entry < 0 && rows.global_column(j) > rows.global_column(i)) missing -= entry;
      });
      const double lowered = std::max(
          diagonal - omega * std::max(omega - 1, 0.0) * k[i] * missing * k[i] / 2, 0.7 * diagonal);
      Head& head = heads_[i] = {};
      head.root = diagonal > 0 ? std::sqrt(omega / lowered) : 1;
      const std::size_t before = tail_.size();
      if (k[i] != 0)
        rows.for_each_own(i, [&](PetscInt j, double entry) {
          if (j >= i || k[j] == 0) return;
          const auto scaled = static_cast<float>(head.root * k[i] * entry * k[j] * heads_[j].root);
          if (j + 1 == i) {
            head.beside = scaled;
            return;
          }
          if (tail_.size() == tail_.capacity())
            tail_.reserve(std::max<std::size_t>(rows.entries() / 2, 2 * tail_.size()));
          tail_.push_back({j, scaled});
        });
      head.length = static_cast<int>(tail_.size() - before);
    }
  }

  /// x ← R(I + L)⁻ᵀ(I + L)⁻¹R·b, where R holds the roots.
  void apply(const ReadView& b, const WriteView& x) const {
    const Entry* entry = tail_.data();
    double last = 0;
    for (PetscInt i = 0; i < x.size(); ++i) {
      const Head& head = heads_[i];
      double total = head.root * b[i];
      for (const Entry* end = entry + head.length; entry != end; ++entry)
        total -= entry->value * x[entry->column];
      x[i] = last = total - head.beside * last;
    }
    double passed = 0;
    for (PetscInt i = x.size() - 1; i >= 0; --i) {
      const Head& head = heads_[i];
      const double known = x[i] - passed;
      for (const Entry* begin = entry - head.length; entry != begin; --entry)
        x[entry[-1].column] -= entry[-1].value * known;
      passed = head.beside * known;
      x[i] = head.root * known;
    }
  }

 private:
  /// A row waits for the one before it, so that entry stands apart and its operand in a register.
  struct Head {
    double root;  // √(ω/diagonal)
    float beside;
    int length;
  };
  struct Entry {
    PetscInt column;
    float value;
  };

  std::vector<Head> heads_;
  std::vector<Entry> tail_;
};

/// The shell owns it, since a KSP may keep the shell for longer than the solver lives.
struct Contents {
  static constexpr const char* key = "arevi_view";
  static Contents& of(Mat shell) { return *attachment<Contents>(shell, key); }

  void multiply(Vec x, Vec y) {
    const SparseRows rows(source);
    const ReadView k(scale), d(diagonal), v(x);
    const WriteView product(y);
    scaled.resize(rows.size_with_ghosts());
    for (PetscInt i = 0; i < v.size(); ++i) scaled[i] = k[i] * v[i];
    rows.update_ghosts(scaled);
    for (PetscInt i = 0; i < v.size(); ++i) {
      double total = 0;
      if (k[i] != 0)
        rows.for_each(i, [&](PetscInt j, double entry) { total += entry * scaled[j]; });
      product[i] = k[i] * total + d[i] * v[i];
    }
    check(PetscLogFlops(2.0 * rows.entries()));
  }

  void relax(Vec b, double wanted_omega, Vec x) {
    if (omega != wanted_omega)
      sweeps.set_up(SparseRows(source), ReadView(scale), ReadView(diagonal), wanted_omega);
    omega = wanted_omega;
    sweeps.apply(ReadView(b), WriteView(x));
  }

  /// For any other kind of sweep.
  Mat stored() {
    if (!copy) {
      copy = make_copy(source, source, Storage::aij, true);
      copy->form({scale, scale, diagonal});
    }
    return copy->matrix();
  }

  Handle<Mat> source;
  Handle<Vec> scale, diagonal;
  std::vector<double> scaled;
  Sweeps sweeps;
  double omega = 0;  // Zero until they are set up.
  std::unique_ptr<Block> copy;
};

PetscErrorCode multiply(Mat shell, Vec x, Vec y) {
  return guarded([&] { Contents::of(shell).multiply(x, y); });
}

PetscErrorCode relax(Mat shell, Vec b, PetscReal omega, MatSORType type, PetscReal shift,
                     PetscInt sweeps, PetscInt local_sweeps, Vec x) {
  return guarded([&] {
    Contents& contents = Contents::of(shell);
    const bool is_plain = type == (SOR_LOCAL_SYMMETRIC_SWEEP | SOR_ZERO_INITIAL_GUESS);
    if (is_plain && shift == 0 && sweeps * local_sweeps == 1) return contents.relax(b, omega, x);
    check(MatSOR(contents.stored(), b, omega, type, shift, sweeps, local_sweeps, x));
  });
}

}  // namespace

void View::form(Mat entries, Vec scale, Vec diagonal) {
  if (!shell_) {
    check(MatCreateShell(comm_of(entries), local_size(scale), local_size(scale), PETSC_DETERMINE,
                         PETSC_DETERMINE, nullptr, shell_.out()));
    adopt_vector_type(shell_, scale);
    hand_over(shell_.get(), Contents::key, std::make_unique<Contents>());
    check(compat::set_shell_operation(shell_, MATOP_MULT, multiply));
    check(compat::set_shell_operation(shell_, MATOP_SOR, relax));
  }
  Contents& contents = Contents::of(shell_);
  contents.source = Handle<Mat>::share(entries);
  contents.scale = Handle<Vec>::share(scale);
  contents.diagonal = Handle<Vec>::share(diagonal);
  contents.omega = 0;
  contents.copy.reset();
  assemble_matrix(shell_);
  is_formed_ = true;
}

void View::clear() {
  if (std::exchange(is_formed_, false)) Contents::of(shell_) = {};
}

}  // namespace arevi::shifted
