#pragma once

#include <memory>
#include <string>

#include "fallback/stage.hpp"

namespace arevi::fallback {

/// Which method is tried next, and from where. It never runs out.
class Plan {
 public:
  Plan(const Ground& ground, Point start) : ground_(ground), start_(std::move(start)) {}

  /// Null if it is the default method's turn. At the first call, the linear solver has a Jacobian.
  std::unique_ptr<Stage> next();

  /// Plain Newton steps from a point that is nearly right. They need no W, which may be poor here.
  std::unique_ptr<Stage> finish_from(Point point) const;
  const Point& start() const { return start_; }

  /// In words.
  const std::string& last_stage() const { return last_stage_; }

 private:
  Point defined_near(Handle<Vec> x) const;

  Ground ground_;
  Point start_;
  bool is_like_a_mesh_ = false;
  std::size_t turn_ = 0;
  int seed_ = 0;  // Of the last scattered start.
  std::string last_stage_;
};

}  // namespace arevi::fallback
