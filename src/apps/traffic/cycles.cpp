#include "apps/traffic/cycles.hpp"

#include <cstdint>
#include <numeric>
#include <utility>

#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"

namespace arevi::traffic {
namespace {

using Messages = std::vector<std::vector<double>>;  // One for each rank.

Messages all_to_all(MPI_Comm comm, const Messages& outgoing) {
  const std::size_t ranks = outgoing.size();
  std::vector<int> out_sizes, in_sizes(ranks), out_starts(ranks), in_starts(ranks);
  std::vector<double> out;
  for (const std::vector<double>& message : outgoing) {
    out_sizes.push_back(static_cast<int>(message.size()));
    out.insert(out.end(), message.begin(), message.end());
  }
  check_mpi(MPI_Alltoall(out_sizes.data(), 1, MPI_INT, in_sizes.data(), 1, MPI_INT, comm));
  std::exclusive_scan(out_sizes.begin(), out_sizes.end(), out_starts.begin(), 0);
  std::exclusive_scan(in_sizes.begin(), in_sizes.end(), in_starts.begin(), 0);
  std::vector<double> in(in_starts.back() + in_sizes.back());
  check_mpi(MPI_Alltoallv(out.data(), out_sizes.data(), out_starts.data(), MPI_DOUBLE, in.data(),
                          in_sizes.data(), in_starts.data(), MPI_DOUBLE, comm));
  Messages incoming;
  for (std::size_t rank = 0; rank < ranks; ++rank)
    incoming.emplace_back(in.begin() + in_starts[rank],
                          in.begin() + in_starts[rank] + in_sizes[rank]);
  return incoming;
}

void pack(const Path& way, std::vector<double>& message) {
  message.push_back(static_cast<double>(way.size()));
  message.insert(message.end(), way.begin(), way.end());
}

Path unpack(const double*& next) {
  Path way(static_cast<std::size_t>(*next++));
  for (int& link : way) link = static_cast<int>(*next++);
  return way;
}

}  // namespace

int CyclePool::offer(Cycle cycle, Room room) {
  const auto [entry, is_new] = numbers_.try_emplace(std::move(cycle), size());
  if (is_new) {
    cycles_.push_back(&entry->first);
    rooms_.emplace_back();
  }
  rooms_[entry->second].forward += room.forward;
  rooms_[entry->second].backward += room.backward;
  return entry->second;
}

MergedPools::MergedPools(MPI_Comm comm, const CyclePool& offered)
    : comm_(comm), sent_(size_of(comm)), received_(sent_.size()) {
  Messages outgoing(sent_.size());
  for (int k = 0; k < offered.size(); ++k) {
    const Cycle& cycle = offered.cycle(k);
    const double place = noise(static_cast<std::uint64_t>(cycle.from.front()));
    const auto owner = static_cast<std::size_t>(place * static_cast<double>(sent_.size()));
    sent_[owner].push_back(k);
    pack(cycle.from, outgoing[owner]);
    pack(cycle.to, outgoing[owner]);
    outgoing[owner].insert(outgoing[owner].end(),
                           {offered.room(k).forward, offered.room(k).backward});
  }
  const Messages incoming = all_to_all(comm, outgoing);
  for (std::size_t rank = 0; rank < incoming.size(); ++rank) {
    const double* const end = incoming[rank].data() + incoming[rank].size();
    for (const double* next = incoming[rank].data(); next != end; next += 2) {
      Cycle cycle{unpack(next), unpack(next)};
      received_[rank].push_back(owned_.offer(std::move(cycle), {next[0], next[1]}));
    }
  }
}

std::vector<double> MergedPools::answer(const std::vector<double>& values) const {
  Messages outgoing(received_.size());
  std::size_t offered = 0;
  for (std::size_t rank = 0; rank < received_.size(); ++rank) {
    for (const int k : received_[rank]) outgoing[rank].push_back(values[k]);
    offered += sent_[rank].size();
  }
  const Messages incoming = all_to_all(comm_, outgoing);
  std::vector<double> answers(offered);
  for (std::size_t rank = 0; rank < sent_.size(); ++rank)
    for (std::size_t k = 0; k < sent_[rank].size(); ++k)
      answers[sent_[rank][k]] = incoming[rank][k];
  return answers;
}

}  // namespace arevi::traffic
