#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "petsc/vector.hpp"

namespace arevi {

/// A pool of work vectors of one layout. It must outlive its loans.
class Scratch {
 public:
  /// A vector with arbitrary entries, which goes back to the pool in the end.
  class Loan {
   public:
    Loan(Scratch& pool, Handle<Vec> vector) : pool_(&pool), vector_(std::move(vector)) {}
    Loan(Loan&&) noexcept = default;
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;
    Loan& operator=(Loan&& other) noexcept {
      std::swap(pool_, other.pool_);
      std::swap(vector_, other.vector_);
      return *this;
    }
    ~Loan() {
      if (vector_) pool_->idle_.push_back(std::move(vector_));
    }

    operator Vec() const { return vector_; }  // NOLINT(google-explicit-constructor)

   private:
    Scratch* pool_;
    Handle<Vec> vector_;
  };

  explicit Scratch(Vec model) : model_(Handle<Vec>::share(model)) {}

  Loan borrow() {
    if (idle_.empty()) return {*this, vector_like(model_)};
    Loan loan(*this, std::move(idle_.back()));
    idle_.pop_back();
    return loan;
  }

  Loan borrow_copy(Vec original) {
    Loan loan = borrow();
    check(VecCopy(original, loan));
    return loan;
  }

 private:
  Handle<Vec> model_;
  std::vector<Handle<Vec>> idle_;
};

}  // namespace arevi
