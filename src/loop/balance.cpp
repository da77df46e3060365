#include "loop/balance.hpp"

#include <algorithm>

#include "accept/accept.hpp"
#include "accept/terms.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// Whether a row's terms have grown until they hide an imbalance that had nearly cancelled.
bool has_drifted(double terms, double earlier_terms, double earlier_imbalance) {
  constexpr double growth = 10, cancellation = 1e-3;
  return terms > growth * earlier_terms && 4 * accept::rounding * terms > earlier_imbalance &&
         earlier_imbalance > accept::rounding * earlier_terms &&
         earlier_imbalance < cancellation * earlier_terms;
}

}  // namespace

Balance::Balance(Mat entries, ConvexSet& set, Vec x, Vec f)
    : terms(accept::magnitudes(entries, x)), imbalances(copy_of(f)) {
  const ReadView value(f);
  const Handle<Vec> allowances = vector_like(x);
  {
    const WriteView size(terms), allowed(allowances);
    for (PetscInt i = 0; i < size.size(); ++i)
      allowed[i] = accept::rounding * (size[i] += std::abs(value[i]));
  }
  set.share_largest(allowances);
  set.imbalance(x, imbalances, vector_like(x), allowances);
  const ReadView v(imbalances), shared(allowances);
  const WriteView size(terms);
  for (PetscInt i = 0; i < size.size(); ++i)
    if (v[i] != value[i]) size[i] = shared[i] / accept::rounding;
}

double Balance::row_error() const {
  const ReadView v(imbalances), size(terms);
  double greatest = 0;
  for (PetscInt i = 0; i < v.size(); ++i)
    if (v[i] != 0) greatest = std::max(greatest, std::abs(v[i]) / size[i]);
  return maximum(comm_of(terms.get()), greatest);
}

Score::Score(ConvexSet& set, Vec x, Vec f, double natural_residual, const Balance& balance,
             const Balance& best, Vec allowances)
    : Score(natural_residual) {
  const Handle<Vec> entries = copy_of(f), zeros = vector_like(x), projected = vector_like(x);
  set.natural_map(x, entries);
  if (!set.as_box()) {  // The projection's rounding error may swamp a small F.
    check(VecPointwiseMaxAbs(projected, x, f));
    set.share_largest(projected);
  }
  const ReadView r(entries), values(f), v(balance.imbalances), terms(balance.terms);
  const ReadView best_v(best.imbalances), best_terms(best.terms), extent(projected);
  const ReadView allowed(allowances ? allowances : zeros.get());
  std::array<long double, 3> squares{};  // Of all rows, of the wrong ones, and of their errors.
  for (PetscInt i = 0; i < r.size(); ++i) {
    const double imbalance = std::abs(v[i]), own_error = accept::rounding * terms[i];
    if (imbalance == 0 && std::abs(values[i]) > own_error) continue;
    const double blur = accept::rounding * extent[i];
    const long double entry = std::abs(r[i]) > blur ? std::abs(r[i]) : std::min(imbalance, blur);
    // Near a bound the residual is a distance, and its error is less in proportion.
    const long double error = imbalance > own_error ? entry * own_error / imbalance : own_error;
    const bool is_wrong = imbalance > std::max(own_error, allowed[i]) ||
                          has_drifted(terms[i], best_terms[i], std::abs(best_v[i]));
    squares[0] += static_cast<long double>(r[i]) * r[i];
    squares[1] += is_wrong ? (entry + error) * (entry + error) : 0;
    squares[2] += (error + blur / 10) * (error + blur / 10);
  }
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, squares.data(), 3, MPI_LONG_DOUBLE, MPI_SUM, comm_of(x)));
  // A set may measure its residual in units of its own.
  const long double unit = set.as_box() || squares[0] == 0 ? 1 : residual / std::sqrt(squares[0]);
  value = static_cast<double>(unit * std::sqrt(squares[1]));
  rounding = static_cast<double>(unit * std::sqrt(squares[2]));
}

}  // namespace arevi
