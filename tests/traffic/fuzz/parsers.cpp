// A libFuzzer harness for the TNTP parsers. `run` builds it. An input is a network, '@', and trips.
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "apps/traffic/shortest_paths.hpp"
#include "apps/traffic/tntp.hpp"
#include "arevi/error.hpp"

namespace arevi::traffic {
namespace {

void parse(std::string_view content) {
  const std::size_t split = content.find('@');
  auto links = formats::LineReader::from_memory("network", content.substr(0, split));
  auto trips = formats::LineReader::from_memory("trips", content.substr(split + 1));
  const Network network = parse_network(links);
  const std::vector<double> ones(network.links.size(), 1);
  if (flow_table(network, ones, ones, std::nullopt).empty()) std::abort();
  ShortestPaths tree(network);
  for (const Trip& trip : parse_trips(trips, network, 0, 2).trips) {
    if (!(trip.demand > 0 && std::isfinite(trip.demand))) std::abort();
    tree.grow_from(trip.origin, ones);
    const auto steps = static_cast<double>(tree.path_to(trip.destination).size());
    if (tree.cost_to(trip.destination) != (steps > 0 ? steps : HUGE_VAL)) std::abort();
  }
}

}  // namespace
}  // namespace arevi::traffic

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    arevi::traffic::parse({reinterpret_cast<const char*>(data), size});
  } catch (const arevi::Error& error) {
    if (*error.what() == '\0') std::abort();
  }
  return 0;
}
