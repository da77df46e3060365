#include "operators/unwritten.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <optional>

#include "petsc/layout.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// As good as zero to a callback that adds, yet no callback would write it.
constexpr double blank = 0x1.5a5a5a5a5a5a5p-900;

/// A signalling NaN. Even adding zero changes its bits.
constexpr std::uint64_t tripwire = 0x7ff45a5a5a5a5a5aU;

bool is_tripwire(const double& entry) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &entry, sizeof bits);
  return bits == tripwire;
}

template <class Predicate>
std::optional<PetscInt> first_where(Vec f, Predicate&& holds) {
  const ReadView entries(f);
  const auto place =
      static_cast<PetscInt>(std::find_if(entries.begin(), entries.end(), holds) - entries.begin());
  return lowest_index(f, place < entries.size() ? std::optional(place) : std::nullopt);
}

}  // namespace

void write_every_entry(Vec f, const std::function<void()>& callback) {
  for (double& entry : WriteView(f)) entry = blank;
  callback();
  static_cast<void>(WriteView(f));  // Ranks that wrote nothing must drop cached norms too.
  if (!first_where(f, [](double entry) { return entry == blank; }) || first_non_finite(f)) return;

  // A blank was either skipped, or had zero added to it. A second call tells which.
  const Handle<Vec> values = copy_of(f);
  for (double& entry : WriteView(f)) {
    if (entry == blank)
      std::memcpy(&entry, &tripwire, sizeof entry);
    else
      entry = 0;
  }
  callback();
  if (const auto i = first_where(f, is_tripwire))
    throw Error(text("the function left F unwritten, first at index ", *i), PETSC_ERR_USER);
  check(VecCopy(values, f));
  for (double& entry : WriteView(f))
    if (entry == blank) entry = 0;
}

}  // namespace arevi
