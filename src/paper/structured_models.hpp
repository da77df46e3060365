// The models of the paper's §6, which approximate one part of F and keep the other as it is.
// Evaluations of the approximated part are counted as F's.
#pragma once

#include "operators/combined_mappings.hpp"
#include "operators/observed_mappings.hpp"
#include "paper/taylor_model.hpp"

namespace arevi {

class PartialModel final : public Model {
 public:
  enum class Form {
    split,  ///< H̃(x; c) + G(x)
    outer,  ///< H̃(G(x); G(c))
    inner,  ///< H(G̃(x; c))
  };

  PartialModel(Form form, const Structure::Pair& parts, int order, Counts& counts);

  MPI_Comm comm() const override { return kept_.comm(); }
  void prepare(Vec anchor) override;
  void evaluate(Vec x, Vec f) override { whole_->evaluate(x, f); }
  Linearisation linearise(Vec x) override { return whole_->linearise(x); }
  bool is_affine() const override { return whole_->is_affine(); }
  bool jacobian_outlasts_anchor() const override;
  std::string description() const override;

 private:
  Form form_;
  CountedMapping approximated_;
  Mapping& kept_;
  TaylorModel taylor_;
  std::unique_ptr<Mapping> whole_;
  Handle<Vec> inner_value_;
};

/// The user's own.
class UserModel final : public Model {
 public:
  explicit UserModel(const Structure::UserModel& model) : model_(model) {}

  MPI_Comm comm() const override { return model_.mapping->comm(); }
  void prepare(Vec anchor) override;
  void evaluate(Vec x, Vec f) override { model_.mapping->evaluate(x, f); }
  Linearisation linearise(Vec x) override { return model_.mapping->linearise(x); }
  bool is_affine() const override { return model_.mapping->is_affine(); }
  std::string description() const override { return "the user's"; }

 private:
  const Structure::UserModel& model_;
  bool is_validated_ = false;
};

}  // namespace arevi
