#include "arevi/set.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "sets/cones.hpp"
#include "sets/constrained_set.hpp"
#include "sets/constraint.hpp"
#include "sets/custom_set.hpp"
#include "sets/product.hpp"
#include "sets/simplices.hpp"

namespace arevi {
namespace {

/// The definition whose lay_out() is this function, which may own PETSc objects.
template <class LayOut>
std::shared_ptr<const SetDefinition> define(LayOut function) {
  struct Definition final : SetDefinition {
    explicit Definition(LayOut given) : call(std::move(given)) {}
    std::unique_ptr<ConvexSet> lay_out(Vec x) const override { return call(x); }
    LayOut call;
  };
  return std::make_shared<Definition>(std::move(function));
}

template <class T>
Handle<T> shared(T object) {
  return Handle<T>::share(object);
}

void require(bool is_given, const std::string& name) {
  if (!is_given) throw Error(name + " is missing", PETSC_ERR_ARG_NULL);
}

/// Unlike VecSet, this takes an infinity or a NaN.
Handle<Vec> filled(Vec model, double value) {
  Handle<Vec> v = vector_like(model);
  for (double& entry : WriteView(v)) entry = value;
  return v;
}

/// A label for each local variable, and the number of groups. A null IS labels every variable 0.
std::pair<std::vector<PetscInt>, PetscInt> read_labels(Vec x, IS given, PetscInt limit,
                                                       const char* what_limits) {
  if (!given) return {std::vector<PetscInt>(local_size(x), 0), 1};
  const std::vector<PetscInt> labels = entries_of(given);
  PetscInt largest = -1;
  collectively(comm_of(x), [&] {
    if (static_cast<PetscInt>(labels.size()) != local_size(x)) {
      throw Error(text("rank ", rank_in(comm_of(x)), " has ", labels.size(), " labels for its ",
                       local_size(x), " variables"),
                  PETSC_ERR_ARG_SIZ);
    }
    for (const PetscInt label : labels) largest = std::max(largest, label);
    if (largest >= limit) {
      throw Error(text("there is a label ", largest, ", but only ", limit, " ", what_limits),
                  PETSC_ERR_ARG_OUTOFRANGE);
    }
  });
  return {labels, static_cast<PetscInt>(maximum(comm_of(x), static_cast<double>(largest))) + 1};
}

/// One value for each of so many groups.
Handle<Vec> for_each_group(Vec x, PetscInt count, double value) {
  PetscInt local = PETSC_DECIDE;
  check(PetscSplitOwnership(comm_of(x), &local, &count));
  return filled(vector_of_size(x, local), value);
}

std::unique_ptr<ConvexSet> equal_simplices(Vec x, IS given, double total) {
  auto [labels, count] = read_labels(x, given, global_size(x), "variables");
  return std::make_unique<Simplices>(x, std::move(labels), for_each_group(x, count, total));
}

void require_centre(Vec x, Vec centre) {
  if (!centre) return;
  require_same_layout(x, centre, "the ball's centre");
  if (const auto i = first_non_finite(centre))
    throw error_at("the ball's centre is not finite at", *i);
}

std::unique_ptr<ConvexSet> ball_around(Vec x, double radius, Vec centre) {
  if (std::isnan(radius)) throw Error("the ball's radius is NaN");
  if (radius < 0) throw Error(text("the ball is empty: its radius is ", radius));
  require_centre(x, centre);
  if (radius >= infinite_bound) return std::make_unique<Box>(x, nullptr, nullptr);
  if (radius > 0)
    return Cones::balls(x, std::vector<PetscInt>(local_size(x)), for_each_group(x, 1, radius),
                        centre);
  const Handle<Vec> point = centre ? copy_of(centre) : vector_like(x);
  return std::make_unique<Box>(x, point, point);
}

std::unique_ptr<ConvexSet> labelled_balls(Vec x, IS labels, Vec radii, Vec centres) {
  require_centre(x, centres);
  collectively(comm_of(x), [&] {
    PetscInt label = first_index(radii);
    for (const double radius : ReadView(radii)) {
      if (!(radius >= 0))
        throw Error(text("the ball with label ", label, " has a radius of ", radius));
      ++label;
    }
  });
  return Cones::balls(x, read_labels(x, labels, global_size(radii), "radii").first, radii, centres);
}

Product::Factor factor_of(Vec x, IS indices, const SetDefinition& definition) {
  std::vector<PetscInt> places = entries_of(indices);
  collectively(comm_of(x), [&] {
    const PetscInt size = global_size(x);
    for (const PetscInt i : places) {
      if (i >= 0 && i < size) continue;
      throw Error(text("it lists the index ", i, ", but x has ", size, " entries"),
                  PETSC_ERR_ARG_OUTOFRANGE);
    }
  });
  const auto placement = std::make_shared<Placement>(x, std::move(places));
  try {
    return {placement, definition.lay_out(placement->new_part())};
  } catch (const Error& error) {
    if (error.variable() < 0) throw;
    std::vector<PetscInt> variable{error.variable()};
    placement->translate(variable);
    throw Error(error.lead(), variable[0], error.code());
  }
}

/// The points of `base` that meet the constraint which `rows` lays out.
template <class LayOut>
auto constrained(const std::shared_ptr<const SetDefinition>& base, LayOut rows) {
  return define([base, rows = std::move(rows)](Vec x) {
    std::unique_ptr<ConvexSet> laid_out = base->lay_out(x);
    return std::make_unique<ConstrainedSet>(x, std::move(laid_out), rows(x));
  });
}

auto callbacks_of(Set::Function function, Mat jacobian_matrix, Set::Jacobian jacobian,
                  Mat hessian_matrix, Set::Hessian hessian) {
  require(function != nullptr, "Set::subject_to: the function");
  require(jacobian_matrix, "Set::subject_to: the Jacobian's matrix");
  require(hessian_matrix, "Set::subject_to: the Hessian's matrix");
  return std::make_shared<const SmoothRows::Callbacks>(
      SmoothRows::Callbacks{std::move(function), shared(jacobian_matrix), std::move(jacobian),
                            shared(hessian_matrix), std::move(hessian)});
}

}  // namespace

Set::Set(std::shared_ptr<const SetDefinition> definition) : definition_(std::move(definition)) {}

Set Set::whole_space() { return box(nullptr, nullptr); }

Set Set::box(Vec lower, Vec upper) {
  return Set(define(
      [l = shared(lower), u = shared(upper)](Vec x) { return std::make_unique<Box>(x, l, u); }));
}

Set Set::uniform_box(PetscReal lower, PetscReal upper) {
  return Set(
      define([=](Vec x) { return std::make_unique<Box>(x, filled(x, lower), filled(x, upper)); }));
}

Set Set::ball(PetscReal radius, Vec centre) {
  return Set(define([radius, c = shared(centre)](Vec x) { return ball_around(x, radius, c); }));
}

Set Set::balls(IS labels, Vec radii, Vec centres) {
  require(labels, "Set::balls: the index set of labels");
  require(radii, "Set::balls: the vector of radii");
  return Set(define([l = shared(labels), r = shared(radii), c = shared(centres)](Vec x) {
    return labelled_balls(x, l, r, c);
  }));
}

Set Set::simplex(PetscReal total) {
  return Set(define([total](Vec x) { return equal_simplices(x, nullptr, total); }));
}

Set Set::simplices(IS labels, Vec totals) {
  require(labels, "Set::simplices: the index set of labels");
  return Set(define([l = shared(labels), t = shared(totals)](Vec x) -> std::unique_ptr<ConvexSet> {
    if (!t) return equal_simplices(x, l, 1);
    return std::make_unique<Simplices>(x, read_labels(x, l, global_size(t), "totals").first, t);
  }));
}

Set Set::second_order_cones(IS labels) {
  return Set(define([given = shared(labels)](Vec x) {
    const auto [own, count] = read_labels(x, given, global_size(x), "variables");
    return Cones::second_order(x, own, count);
  }));
}

Set Set::product(const std::vector<std::pair<IS, Set>>& factors) {
  std::vector<std::pair<Handle<IS>, std::shared_ptr<const SetDefinition>>> kept;
  for (const auto& [indices, set] : factors) {
    require(indices, "Set::product: a factor's index set");
    kept.emplace_back(shared(indices), set.definition_);
  }
  return Set(define([kept = std::move(kept)](Vec x) {
    std::vector<Product::Factor> laid_out;
    for (const auto& [indices, definition] : kept) {
      try {
        laid_out.push_back(factor_of(x, indices, *definition));
      } catch (const Error& error) {
        const std::string lead =
            text("in factor ", laid_out.size(), " of the product, ", error.lead());
        if (error.variable() < 0) throw Error(lead, error.code());
        throw Error(lead, error.variable(), error.code());
      }
    }
    return std::make_unique<Product>(x, std::move(laid_out));
  }));
}

Set Set::polyhedron(Vec lower, Vec upper, Mat matrix, Vec row_lower, Vec row_upper,
                    Vec multipliers) {
  return box(lower, upper).subject_to(matrix, row_lower, row_upper, multipliers);
}

Set Set::custom(Projection projection, Mat matrix, Jacobian derivative) {
  require(projection != nullptr, "Set::custom: the projection");
  if (derivative) require(matrix, "Set::custom: the derivative's matrix");
  if (matrix) require(derivative != nullptr, "Set::custom: the derivative's callback");
  return Set(define([p = std::move(projection), m = shared(matrix), d = std::move(derivative)](
                        Vec x) { return std::make_unique<CustomSet>(x, p, m, d); }));
}

Set Set::subject_to(Mat matrix, Vec row_lower, Vec row_upper, Vec multipliers) const {
  require(matrix, "Set::subject_to: the constraint matrix");
  return Set(constrained(definition_, [m = shared(matrix), a = shared(row_lower),
                                       b = shared(row_upper), y = shared(multipliers)](Vec x) {
    return std::make_shared<LinearRows>(x, m, a, b, y);
  }));
}

Set Set::subject_to(Function function, Mat jacobian_matrix, Jacobian jacobian, Mat hessian_matrix,
                    Hessian hessian, Vec multipliers) const {
  const auto user = callbacks_of(std::move(function), jacobian_matrix, std::move(jacobian),
                                 hessian_matrix, std::move(hessian));
  // As 0 ≤ −g(x), whose multipliers are the μ ≥ 0.
  return Set(constrained(definition_, [user, mu = shared(multipliers)](Vec x) {
    const Handle<Vec> zeros = rows_like(user->jacobian_matrix, x, "the constraints' Jacobian");
    return std::make_shared<SmoothRows>(x, user, -1, zeros, nullptr, mu);
  }));
}

Set Set::subject_to(Function function, Mat jacobian_matrix, Jacobian jacobian, Mat hessian_matrix,
                    Hessian hessian, Vec row_lower, Vec row_upper, Vec multipliers) const {
  const auto user = callbacks_of(std::move(function), jacobian_matrix, std::move(jacobian),
                                 hessian_matrix, std::move(hessian));
  return Set(constrained(
      definition_, [user, a = shared(row_lower), b = shared(row_upper), y = shared(multipliers)](
                       Vec x) { return std::make_shared<SmoothRows>(x, user, 1, a, b, y); }));
}

}  // namespace arevi
