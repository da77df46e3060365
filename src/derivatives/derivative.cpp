#include "arevi/derivative.hpp"

#include <algorithm>
#include <cmath>

#include "derivatives/sensitivity.hpp"
#include "petsc/reduction.hpp"

namespace arevi {
namespace {

bool has_number(Vec v) {
  const ReadView entries(v);
  const auto is_number = [](double entry) { return !std::isnan(entry); };
  return on_any_rank(comm_of(v), std::any_of(entries.begin(), entries.end(), is_number));
}

}  // namespace

struct Derivative::State : Sensitivity {
  using Sensitivity::Sensitivity;
};

Derivative::Derivative(const Solver& solver) : state_(std::make_unique<State>(solver)) {}
Derivative::Derivative(Derivative&&) noexcept = default;
Derivative& Derivative::operator=(Derivative&&) noexcept = default;
Derivative::~Derivative() = default;

void Derivative::tangent(const Data& change, Vec dx, const std::vector<Vec>& dy) {
  const Conditions& conditions = state_->conditions();
  conditions.split(state_->tangent(conditions.join(change)), dx, dy, "dx");
  std::vector<Vec> wanted = dy;
  wanted.push_back(dx);
  wanted.erase(std::remove(wanted.begin(), wanted.end(), nullptr), wanted.end());
  if (!wanted.empty() && std::none_of(wanted.begin(), wanted.end(), has_number))
    state_->refuse_tangent();
}

void Derivative::adjoint(Vec g, const Data& gradient, const std::vector<Vec>& h) {
  const Conditions& conditions = state_->conditions();
  conditions.split(state_->adjoint(conditions.join(g, h, "g")), gradient);
}

void Derivative::mark_unique_tangent(Vec dx, const std::vector<Vec>& dy) {
  state_->conditions().split_unmarked(state_->open_unknowns(), dx, dy);
}

void Derivative::mark_unique_gradient(const Data& gradient) {
  state_->conditions().split_unmarked(state_->open_data(), gradient);
}

PetscInt Derivative::kinks() const { return state_->kinks(); }

bool Derivative::is_isolated() { return state_->is_isolated(); }

bool Derivative::has_redundant_constraints() const { return state_->has_redundant_constraints(); }

Counts Derivative::counts() const { return state_->counts(); }

}  // namespace arevi
