#include "solver/checkpoints.hpp"

#include <array>
#include <cmath>
#include <fstream>
#include <string_view>
#include <utility>

#include "petsc/draft.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "sets/constraint.hpp"

namespace arevi {
namespace {

/// The last number of a checkpoint. In a binary file its bytes spell `signature`.
constexpr double mark = 0x1.265766920636bp+536;
constexpr std::string_view signature = "arevi ck";

/// Rank 0 has its entries: the two residuals and the mark.
Handle<Vec> vector_of(MPI_Comm comm, const Advance& advance) {
  const std::array numbers{advance.first_residual, advance.residual, mark};
  Handle<Vec> vector = vector_of_size(comm, rank_in(comm) == 0 ? numbers.size() : 0);
  std::copy_n(numbers.begin(), local_size(vector), WriteView(vector).begin());
  return vector;
}

Advance advance_in(Vec vector) {
  const ReadView numbers(vector);
  const bool is_ours = numbers.size() > 0;
  const auto [first, last] =
      sums(comm_of(vector), is_ours ? numbers[0] : 0, is_ours ? numbers[1] : 0);
  return {first, last};
}

}  // namespace

bool is_checkpoint(MPI_Comm comm, const std::string& path) {
  if (is_hdf5_file(comm, path))
    return attempt([&] { return read_vectors(path, {{"advance", vector_of(comm, {})}}), true; });
  std::string end(signature.size(), ' ');
  if (rank_in(comm) == 0 && !is_device_or_pipe(path)) {
    const auto length = static_cast<std::streamoff>(end.size());
    std::ifstream(path).seekg(-length, std::ios::end).read(end.data(), length);
  }
  return on_any_rank(comm, end == signature);
}

/// One solve.
class Checkpoints::Watched final : public ForwardingStopping {
 public:
  Watched(Checkpoints& owner, const Settings& settings, const ConvexSet& set, const Parts& parts,
          Stopping& stopping)
      : ForwardingStopping(stopping),
        owner_(owner),
        settings_(settings),
        parts_(parts),
        comm_(comm_of(parts.vectors.front().values)),
        resumed_(std::exchange(owner.resumed_, {})) {
    const std::optional<StandardForm> form = set.as_box() ? std::nullopt : set.standard_form();
    for (std::size_t k = 0; form && k < form->blocks.size(); ++k) {
      const Constraint& constraint = *form->blocks[k].constraint;
      if (constraint.is_added() && global_size(constraint.published()) > 0)
        multipliers_.push_back(constraint.published());
    }
  }

  void resume(const std::string& path, Vec z) {
    if (!is_checkpoint(comm_, path))
      throw Error(text("-", settings_.stem, "resume ", path, ": there is no such checkpoint"));
    const Handle<Vec> advance = vector_of(comm_, {});
    read_vectors(path, contents(advance));
    parts_.join(z);
    resumed_ = advance_in(advance);
  }

  /// After a failure the solve goes on: there may be room again by the next time.
  void save(Vec z, double residual) {
    const Advance advance{first_residual_.value_or(residual), residual};
    parts_.split(z);
    try {
      if (owner_.writer_)
        owner_.writer_(settings_.checkpoint, parts_.vectors.front().values, advance);
      else
        write_vectors(settings_.checkpoint, contents(vector_of(comm_, advance)));
      owner_.has_failed_ = false;
    } catch (const Error& error) {
      owner_.has_failed_ = true;
      check(PetscFPrintf(comm_, PETSC_STDERR, "arevi: %s\n", error.what()));
    }
  }

  Goal goal(double initial_residual) const override {
    return ForwardingStopping::goal(first_residual_.value_or(initial_residual));
  }

  Iterate present(const Iterate& given) override {
    if (!first_residual_) first_residual_ = first_residual_for(given.residual);
    // The clocks of the ranks differ.
    if (!settings_.checkpoint.empty() &&
        on_any_rank(comm_, given.seconds >= last_saved_ + settings_.checkpoint_interval)) {
      last_saved_ = given.seconds;
      save(given.x, given.residual);
    }
    Iterate iterate = given;
    iterate.initial_residual = *first_residual_;
    return ForwardingStopping::present(iterate);
  }

 private:
  NamedVectors contents(Vec advance) const {
    NamedVectors all = parts_.vectors;
    for (std::size_t k = 0; k < multipliers_.size(); ++k)
      all.push_back({text("multipliers_", k), multipliers_[k]});
    all.push_back({"advance", advance});
    return all;
  }

  /// If the saved point has another residual now, beyond rounding, the problem is another one.
  double first_residual_for(double residual) const {
    const bool is_same =
        resumed_ && std::abs(residual - resumed_->residual) <=
                        1e-6 * resumed_->residual + 1e-12 * resumed_->first_residual;
    return is_same && std::isfinite(resumed_->first_residual) ? resumed_->first_residual : residual;
  }

  Checkpoints& owner_;
  const Settings& settings_;
  const Parts& parts_;
  MPI_Comm comm_;
  std::vector<Vec> multipliers_;
  std::optional<Advance> resumed_;
  std::optional<double> first_residual_;
  double last_saved_ = 0;
};

Result Checkpoints::watch(Settings& settings, ConvexSet& set, Vec z, const Parts* parts,
                          Stopping& stopping, const std::function<Result(Stopping&)>& solve) {
  const bool is_saved = !settings.checkpoint.empty();
  if (is_paused_ || (!is_saved && settings.resume.empty() && !resumed_)) return solve(stopping);
  collectively(comm_of(z), [&] {  // Better now than after hours.
    if (is_saved && !writer_ && rank_in(comm_of(z)) == 0) const Draft trial(settings.checkpoint);
  });
  const Handle<Vec> x = parts ? Handle<Vec>() : vector_like(z);
  const Parts itself{{{"x", x}},
                     [&](Vec from) { check(VecCopy(from, x)); },
                     [&](Vec to) { check(VecCopy(x, to)); }};
  Watched watched(*this, settings, set, parts ? *parts : itself, stopping);
  if (!settings.resume.empty()) watched.resume(settings.resume, z);
  settings.resume.clear();
  Result result = solve(watched);
  if (is_saved) watched.save(z, result.residual);
  return result;
}

}  // namespace arevi
