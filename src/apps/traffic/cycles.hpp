#pragma once

#include <mpi.h>

#include <map>
#include <tuple>
#include <vector>

#include "apps/traffic/network.hpp"

namespace arevi::traffic {

/// Two ways between the same two nodes. Moving flow from one to the other keeps every demand met.
struct Cycle {
  Path from, to;

  bool operator<(const Cycle& other) const {
    return std::tie(from, to) < std::tie(other.from, other.to);
  }
};

/// The flow that may leave each way of a cycle.
struct Room {
  double forward = 0;  ///< From Cycle::from to Cycle::to.
  double backward = 0;
};

/// Thousands of trips face the same choice between two ways. The pool gives each distinct cycle a
/// number, and adds up the room that the trips offer on it.
class CyclePool {
 public:
  int offer(Cycle cycle, Room room);

  int size() const { return static_cast<int>(rooms_.size()); }
  const Cycle& cycle(int k) const { return *cycles_[k]; }
  const Room& room(int k) const { return rooms_[k]; }

 private:
  std::map<Cycle, int> numbers_;
  std::vector<const Cycle*> cycles_;
  std::vector<Room> rooms_;
};

/// The pools of all ranks, merged so that each distinct cycle has one owner.
class MergedPools {
 public:
  /// Collective.
  MergedPools(MPI_Comm comm, const CyclePool& offered);

  const CyclePool& owned() const { return owned_; }

  /// Collective. From a value for each owned cycle, the value of each that this rank offered.
  std::vector<double> answer(const std::vector<double>& values) const;

 private:
  MPI_Comm comm_;
  CyclePool owned_;
  std::vector<std::vector<int>> sent_, received_;  // The numbers of cycles, for each rank.
};

}  // namespace arevi::traffic
