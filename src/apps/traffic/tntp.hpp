// The files of Transportation Networks for Research. Needs neither MPI nor a running PETSc.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "apps/traffic/network.hpp"
#include "formats/line_reader.hpp"

namespace arevi::traffic {

Network parse_network(formats::LineReader& reader);

struct TripTable {
  std::vector<Trip> trips;          ///< Those with the same origin are adjacent.
  double total = 0;                 ///< Of the whole file, trips within a zone included.
  double declared_total = 0;        ///< By the metadata, or else `total`.
  std::int64_t declared_zones = 0;  ///< By the metadata, or else the network's.
};

/// Keeps the trips of every `parts`-th origin, starting with origin number `part`.
TripTable parse_trips(formats::LineReader& reader, const Network& network, int part, int parts);

/// The text of a flow file: as TNTP lays it out, unless a spreadsheet's separator is given.
std::string flow_table(const Network& network, const std::vector<double>& flows,
                       const std::vector<double>& costs, std::optional<char> cell_separator);

}  // namespace arevi::traffic
