#include "solver/assembly.hpp"

#include <utility>

#include "fallback/strategy.hpp"
#include "newton/controller.hpp"
#include "paper/forward_step.hpp"
#include "paper/nested_solver.hpp"
#include "paper/pivoting.hpp"
#include "paper/scheme.hpp"
#include "paper/ss2.hpp"
#include "paper/structured_models.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

constexpr PetscInt first_order_iterations = 100000;

/// What the parts refer to, beyond their ingredients.
struct Support {
  Support(Candidates& candidates, ConvexSet& domain, const Structure& structure)
      : function(candidates, candidates.best_point(), candidates.best_value()),
        set(domain, structure, candidates.best_point()) {}

  RememberingMapping function;
  Inclusion set;
  Warnings unused_warnings;
};

/// Extra-gradient with a backtracked step. It needs only values of F and projections.
std::unique_ptr<Scheme> extragradient(Candidates& function, ConvexSet& set) {
  static const Structure plain;
  const auto support = std::make_shared<Support>(function, set, plain);
  auto scheme = std::make_unique<PaperScheme>();
  scheme->support = support;
  scheme->model = std::make_unique<TaylorModel>(support->function, plain, 1);
  scheme->half_step = std::make_unique<ForwardStep>(
      Subproblem{support->function, *scheme->model, support->set, 1, 0}, function.best_point(),
      false);
  scheme->regularisation =
      std::make_unique<PowerRegularisation>(PowerRegularisation::Choices{1, std::nullopt, false},
                                            function, nullptr, support->unused_warnings);
  scheme->schedule = std::make_unique<PlainSchedule>();
  scheme->iterations = first_order_iterations;
  return scheme;
}

std::unique_ptr<Scheme> default_method(Candidates& function, ConvexSet& set, LinearSolver& linear,
                                       const Heuristics& heuristics, fallback::Effort effort,
                                       const Structure& structure = {}) {
  if (!set.has_derivative()) return extragradient(function, set);
  auto* box = dynamic_cast<Box*>(&set);
  if (!box || !heuristics.allow(Heuristic::fallback) || effort.most_restarts == 0)
    return std::make_unique<NewtonController>(function, set, linear, heuristics, structure.relax);
  return std::make_unique<fallback::Strategy>(
      fallback::Ground{function, *box, linear, heuristics, structure.multipliers}, effort);
}

template <class Value>
std::optional<Value> if_given(Value value) {
  return value > 0 ? std::optional(value) : std::nullopt;
}

/// Makes the choices one after the other, since each narrows the next.
class Builder {
 public:
  Builder(const Settings& settings, const Ingredients& ingredients)
      : settings_(settings),
        in_(ingredients),
        support_(std::make_shared<Support>(in_.function, in_.set, in_.structure)),
        optimistic_(settings.schedule == "optimistic"),
        order_(choose_order()) {}

  std::unique_ptr<Scheme> build() {
    auto scheme = std::make_unique<PaperScheme>();
    scheme->support = support_;
    scheme->model = make_model();
    scheme->half_step = make_subsolver(*scheme->model);
    scheme->regularisation = std::make_unique<PowerRegularisation>(
        PowerRegularisation::Choices{order_, if_given(settings_.lipschitz), optimistic_},
        in_.function, first_jacobian(*scheme->model), in_.warnings);
    scheme->schedule = make_schedule(*scheme->regularisation);
    scheme->is_averaged = true;
    if (order_ == 1) scheme->iterations = first_order_iterations;
    return scheme;
  }

 private:
  int choose_order() const {
    if (settings_.order != automatic) return std::stoi(settings_.order);
    const bool wants_derivatives = settings_.schedule == "local" || settings_.model == "outer" ||
                                   settings_.model == "inner" || settings_.subsolver == "ss2";
    const bool wants_none = optimistic_ || settings_.subsolver == "projection" ||
                            (in_.structure.is_set_valued() && !wants_derivatives);
    return wants_none ? 1 : 2;
  }

  bool is_taylor() const { return settings_.model == automatic || settings_.model == "taylor"; }
  bool model_is_constant() const { return is_taylor() && order_ == 1; }

  bool is_unconstrained() const {
    const Box* box = in_.set.as_box();
    return box && !box->is_bounded();
  }

  std::unique_ptr<Model> make_model() const {
    const Structure& known = in_.structure;
    const std::string& name = settings_.model;
    if (is_taylor()) return std::make_unique<TaylorModel>(support_->function, known, order_);
    if (name == "user") {
      if (!known.model) throw Error("-are_model user needs an Operator::with_model");
      return std::make_unique<UserModel>(*known.model);
    }
    using Form = PartialModel::Form;
    if (name == "split") {
      if (!known.sum) throw Error("-are_model split needs an Operator::sum");
      return std::make_unique<PartialModel>(Form::split, *known.sum, order_, in_.counts);
    }
    if (!known.composition) throw Error("-are_model " + name + " needs an Operator::composition");
    if (order_ == 1)
      throw Error("-are_model " + name + " needs -are_order 2 or 3: at order 1 it is Taylor's");
    return std::make_unique<PartialModel>(name == "outer" ? Form::outer : Form::inner,
                                          *known.composition, order_, in_.counts);
  }

  std::string choose_subsolver(const Model& model) const {
    if (settings_.subsolver != automatic) return settings_.subsolver;
    if (model_is_constant()) return "projection";
    if (in_.structure.is_set_valued() || !in_.set.has_derivative()) return "ss2";
    return is_unconstrained() && model.is_affine() ? "linear" : "newton";
  }

  /// What a subsolver needs that this problem lacks, or nothing.
  std::string lack_of(const std::string& name, const Model& model) const {
    if (name == "projection")
      return model_is_constant() ? "" : "a constant model, which is Taylor's at -are_order 1";
    if (model_is_constant()) return "a model that is not constant, so -are_order 2 or 3";
    if (name == "ss2") return "";
    if (in_.structure.is_set_valued()) return "a single-valued operator; ss2 takes any";
    if (name == "newton")
      return in_.set.has_derivative() ? "" : "the derivative of the projection; ss2 needs none";
    const Box* box = in_.set.as_box();
    const std::string actual = text(", but the set is \"", in_.set.description(), "\"");
    if (name == "linear" && !is_unconstrained()) return "the whole space" + actual;
    if (!box) return "a box" + actual;
    return name == "interior" || model.is_affine() ? "" : "an affine model; newton takes any";
  }

  ShiftSearch::Kind search_kind() const {
    const bool bisects =
        settings_.search == automatic ? !is_unconstrained() : settings_.search == "bisection";
    return bisects ? ShiftSearch::Kind::bisection : ShiftSearch::Kind::secular;
  }

  std::unique_ptr<HalfStep> make_subsolver(Model& model) {
    const std::string name = choose_subsolver(model);
    if (const std::string lack = lack_of(name, model); !lack.empty())
      throw Error("-are_subsolver " + name + " needs " + lack);
    if (settings_.search != automatic && order_ == 1)
      throw Error("-are_search needs -are_order 2 or 3: at order 1 the shift is constant");
    if (settings_.search == "bisection" && name == "ss2")
      throw Error("-are_search bisection is part of SS1, and not of -are_subsolver ss2");

    const Subproblem subproblem{support_->function, model, support_->set, order_,
                                settings_.subproblem_rtol};
    Vec x = in_.function.best_point();
    if (name == "projection") return std::make_unique<ForwardStep>(subproblem, x, optimistic_);
    if (name == "ss2") return std::make_unique<Ss2>(subproblem, x);
    if (order_ > 1 && search_kind() == ShiftSearch::Kind::bisection) window_ = 2;
    return std::make_unique<Ss1>(subproblem, x, make_shifted_solver(name, model), search_kind());
  }

  std::unique_ptr<ShiftedSolver> make_shifted_solver(const std::string& name, Model& model) const {
    ConvexSet& set = in_.set;
    LinearSolver& linear = in_.linear;
    const double tolerance = settings_.subproblem_rtol;
    if (name == "linear" || name == "active_set")
      return std::make_unique<PivotingSolver>(model, *set.as_box(), linear, tolerance);
    const bool interior = name == "interior";
    Heuristics heuristics;
    if (interior) heuristics.disable("opening,restarts");
    const auto make_scheme = [&set, &linear, heuristics](Candidates& shifted) {
      return default_method(shifted, set, linear, heuristics, {});
    };
    return std::make_unique<NestedSolver>(model, set, support_->set, tolerance, make_scheme,
                                          interior ? "an interior method" : "the default method");
  }

  /// Above order 1 the model has F's Jacobian. At order 1, L is the norm of the one it leaves out.
  std::function<Mat()> first_jacobian(Model& model) const {
    const auto& sum = in_.structure.sum;
    Mapping* source = &in_.function;
    if (sum && settings_.model == "split") source = sum->h.get();
    if (order_ > 1) source = &model;
    const auto start = std::make_shared<Handle<Vec>>(copy_of(in_.function.best_point()));
    return [source, start] { return source->linearise(*start).jacobian; };
  }

  std::unique_ptr<Schedule> make_schedule(PowerRegularisation& regularisation) const {
    const std::string& name = settings_.schedule;
    if (optimistic_ && !model_is_constant())
      throw Error("-are_schedule optimistic needs Taylor's model at -are_order 1");
    if (name == "local" && order_ == 1)
      throw Error("-are_schedule local needs -are_order 2 or 3: order 1 has no local step");
    if (optimistic_) return std::make_unique<OptimisticSchedule>();
    if (name != "restart" && name != "local") return std::make_unique<PlainSchedule>();
    const RestartSchedule::Choices choices{
        order_,
        window_,
        name == "local" ? std::optional(settings_.alpha) : std::nullopt,
        if_given(settings_.mu),
        if_given(settings_.distance),
        if_given(settings_.epoch)};
    return std::make_unique<RestartSchedule>(choices, in_.function, regularisation, in_.warnings);
  }

  const Settings& settings_;
  const Ingredients& in_;
  std::shared_ptr<Support> support_;
  bool optimistic_;
  int order_;
  double window_ = 1;
};

void warn_of_unused_constants(const Settings& settings, bool by_default, const Ingredients& in) {
  const auto warn = [&](bool unused, const char* option, const char* users) {
    if (unused) in.warnings.about(in.function.comm(), option, text("is used only by ", users, "."));
  };
  const bool restarts = settings.schedule == "restart" || settings.schedule == "local";
  const char* const restarting = "the schedules restart and local";
  warn(by_default && settings.lipschitz > 0, "lipschitz", "the paper's schemes");
  warn(!by_default && !settings.disable.empty(), "disable", "the default method");
  warn(!restarts && settings.mu > 0, "mu", restarting);
  warn(!restarts && settings.distance > 0, "distance", restarting);
  warn(!restarts && settings.epoch > 0, "epoch", restarting);
}

}  // namespace

std::unique_ptr<Scheme> assemble(const Settings& settings, const Ingredients& in) {
  const bool by_default = !settings.names_a_scheme() && !in.structure.is_set_valued();
  warn_of_unused_constants(settings, by_default, in);
  if (by_default) {
    Heuristics heuristics;
    if (const std::string unknown = heuristics.disable(settings.disable); !unknown.empty())
      in.warnings.about(in.function.comm(), "disable",
                        unknown + " is no heuristic of this release.");
    const bool hurries = settings.is_time_step && settings.max_restarts == usual_restarts;
    return default_method(in.function, in.set, in.linear, heuristics,
                          {hurries ? 1 : settings.max_restarts, hurries && settings.can_cut_step},
                          in.structure);
  }
  if (settings.schedule == "adaptive") {
    throw Error(
        "-are_schedule adaptive is the default method, which takes no set-valued part, and no "
        "-are_order, -are_model, -are_subsolver or -are_search");
  }
  if (!(settings.alpha > 0 && settings.alpha < 1))
    throw Error(text("-are_alpha must lie between 0 and 1, not ", settings.alpha));
  return Builder(settings, in).build();
}

}  // namespace arevi
