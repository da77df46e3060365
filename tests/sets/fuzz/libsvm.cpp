// A libFuzzer harness for the examples' LIBSVM reader. `run` builds it.
#include "../../../examples/libsvm.hpp"

#include <cstdint>
#include <cstdlib>
#include <sstream>

namespace {

void require_valid(const libsvm::Data& data) {
  for (const libsvm::Sample& sample : data.samples) {
    if (std::abs(sample.label) != 1) std::abort();
    int previous = -1;
    for (const auto& [index, value] : sample.features) {
      if (index <= previous || index > data.largest_index || !std::isfinite(value)) std::abort();
      previous = index;
    }
  }
}

/// The number of samples in one part, or −1 if the file is refused.
long count(const std::string& content, int part, int parts) {
  std::istringstream input(content);
  try {
    const libsvm::Data data = libsvm::Reader(input, "input").read(part, parts);
    require_valid(data);
    return static_cast<long>(data.samples.size());
  } catch (const std::runtime_error& error) {
    if (std::string_view(error.what()).rfind("input: line ", 0) != 0) std::abort();
    return -1;
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string content(reinterpret_cast<const char*>(data), size);
  const long whole = count(content, 0, 1);
  if (count(content, 0, 2) + count(content, 1, 2) != (whole < 0 ? -2 : whole)) std::abort();
  return 0;
}
