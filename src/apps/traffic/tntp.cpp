#include "apps/traffic/tntp.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <set>

#include "arevi/error.hpp"
#include "formats/fields.hpp"

namespace arevi::traffic {
namespace {

using formats::Fields;
using formats::in_quotes;
using formats::LineReader;

/// The next line that holds more than blanks and a comment.
bool next_content(LineReader& reader, std::string_view& line) {
  while (reader.next(line)) {
    line = line.substr(0, line.find('~'));
    if (!Fields(reader, line).empty()) return true;
  }
  return false;
}

double nonnegative(const LineReader& reader, Fields& fields, const char* what) {
  const double value = fields.real(what);
  if (value < 0) reader.fail(what, " is negative (", value, ")");
  return value;
}

/// The lines "<KEY> value" that start a file.
struct Metadata {
  std::optional<std::int64_t> zones, nodes, links, first_through_node;
  std::optional<double> total_flow, toll_factor, distance_factor;

  explicit Metadata(LineReader& reader) {
    for (std::string_view line; next_content(reader, line);) {
      line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
      if (line.front() != '<') {
        reader.unread();
        return;
      }
      const std::size_t close = line.find('>');
      if (close == std::string_view::npos) reader.fail("this <KEY> has no closing '>'");
      read(reader, line.substr(0, close + 1), Fields(reader, line.substr(close + 1)));
    }
  }

 private:
  void read(const LineReader& reader, std::string_view spelled, Fields value) {
    const std::map<std::string, std::optional<std::int64_t>*> counts{
        {"<numberofzones>", &zones},
        {"<numberofnodes>", &nodes},
        {"<numberoflinks>", &links},
        {"<firstthrunode>", &first_through_node}};
    const std::map<std::string, std::optional<double>*> amounts{
        {"<totalodflow>", &total_flow},
        {"<tollfactor>", &toll_factor},
        {"<tollweight>", &toll_factor},
        {"<distancefactor>", &distance_factor},
        {"<distanceweight>", &distance_factor}};
    std::string key = formats::lower_case(spelled);
    const auto is_filler = [](char c) { return c == ' ' || c == '\t' || c == '_'; };
    key.erase(std::remove_if(key.begin(), key.end(), is_filler), key.end());
    const std::string what = in_quotes(spelled);
    if (const auto count = counts.find(key); count != counts.end()) {
      *count->second = value.integer(what.c_str());
      if (**count->second < 0) reader.fail(what, " is negative");
    } else if (const auto amount = amounts.find(key); amount != amounts.end()) {
      *amount->second = nonnegative(reader, value, what.c_str());
    } else {
      return;
    }
    value.finish(what.c_str());
  }
};

std::int64_t node_label(const LineReader& reader, Fields& fields, const char* what) {
  const std::int64_t label = fields.integer(what);
  if (label < 1) reader.fail(what, " is ", label, ", but nodes are numbered from 1");
  return label;
}

/// The fields of a link that follow its two nodes.
Link parse_link(const LineReader& reader, Fields& fields) {
  Link link;
  link.capacity = nonnegative(reader, fields, "the capacity");
  link.length = nonnegative(reader, fields, "the length");
  link.free_flow_time = nonnegative(reader, fields, "the free-flow time");
  link.b = nonnegative(reader, fields, "B");
  link.power = nonnegative(reader, fields, "the power");
  fields.real("the speed limit");
  link.toll = fields.real("the toll");
  fields.word("the link type");
  fields.finish("the link type, the last of ten fields");
  if (link.capacity == 0 && link.free_flow_time > 0 && link.b > 0 && link.power > 0)
    reader.fail("the capacity is 0, so the travel time is not defined; remove a closed link");
  return link;
}

std::optional<int> node_of(const Network& network, std::int64_t label) {
  const auto found = std::lower_bound(network.labels.begin(), network.labels.end(), label);
  if (found == network.labels.end() || *found != label) return std::nullopt;
  return static_cast<int>(found - network.labels.begin());
}

/// Reads "Origin i" blocks of "j : demand;" entries.
class TripParser {
 public:
  TripParser(const LineReader& reader, const Network& network, int part, int parts)
      : reader_(reader), network_(network), part_(part), parts_(parts) {}

  void parse(std::string_view line, TripTable& table) {
    std::string spaced;
    for (const char c : line) c == ':' ? spaced += " : " : spaced += c;
    for (Fields fields(reader_, spaced); !fields.empty();) {
      Fields ahead = fields;
      if (formats::lower_case(ahead.word("")) == "origin") {
        fields = ahead;
        begin_origin(zone(fields, "the origin"));
      } else {
        add_entry(fields, table);
      }
    }
  }

 private:
  std::int64_t zone(Fields& fields, const char* what) const {
    const std::int64_t label = node_label(reader_, fields, what);
    if (label > network_.zones)
      reader_.fail(what, " is ", label, ", but the network has ", network_.zones, " zones");
    return label;
  }

  int linked_node(std::int64_t label) const {
    if (const auto node = node_of(network_, label)) return *node;
    reader_.fail("zone ", label, " has trips, but no link of the network touches it");
  }

  void begin_origin(std::int64_t label) {
    is_kept_ = static_cast<int>(origins_.size() % parts_) == part_;
    if (!origins_.insert(label).second) reader_.fail("origin ", label, " is given twice");
    origin_ = label;
    destinations_.clear();
  }

  void add_entry(Fields& fields, TripTable& table) {
    if (origins_.empty())
      reader_.fail("expected 'Origin', but found ", in_quotes(fields.word("")),
                   "; is this a trips file?");
    const std::int64_t destination = zone(fields, "the destination");
    if (const std::string_view colon = fields.word("':'"); colon != ":")
      reader_.fail("expected ':' after destination ", destination, ", but found ",
                   in_quotes(colon));
    const double demand = nonnegative(reader_, fields, "the demand");
    if (!destinations_.insert(destination).second)
      reader_.fail("the demand from ", origin_, " to ", destination, " is given twice");
    table.total += demand;
    if (demand == 0 || destination == origin_) return;
    const Trip trip{linked_node(origin_), linked_node(destination), demand};
    if (is_kept_) table.trips.push_back(trip);
  }

  const LineReader& reader_;
  const Network& network_;
  int part_, parts_;
  std::set<std::int64_t> origins_, destinations_;
  std::int64_t origin_ = 0;
  bool is_kept_ = false;
};

}  // namespace

Network parse_network(LineReader& reader) {
  const Metadata metadata(reader);
  if (!metadata.links)
    throw Error(reader.name() + ": <NUMBER OF LINKS> is missing; is this a TNTP network file?");
  Network network;
  std::vector<std::array<std::int64_t, 2>> ends;
  for (std::string_view line; next_content(reader, line);) {
    Fields fields(reader, line);
    ends.push_back(
        {node_label(reader, fields, "the tail"), node_label(reader, fields, "the head")});
    network.links.push_back(parse_link(reader, fields));
    network.labels.insert(network.labels.end(), ends.back().begin(), ends.back().end());
  }
  if (static_cast<std::int64_t>(ends.size()) != *metadata.links) {
    throw Error(text(reader.name(), ": <NUMBER OF LINKS> is ", *metadata.links,
                     ", but the file has ", ends.size(), " links"));
  }
  if (ends.empty()) throw Error(reader.name() + ": the network has no links");

  std::vector<std::int64_t>& labels = network.labels;
  std::sort(labels.begin(), labels.end());
  labels.erase(std::unique(labels.begin(), labels.end()), labels.end());
  if (metadata.nodes && static_cast<std::int64_t>(labels.size()) > *metadata.nodes) {
    throw Error(text(reader.name(), ": <NUMBER OF NODES> is ", *metadata.nodes,
                     ", but the links join ", labels.size(), " nodes"));
  }
  for (std::size_t a = 0; a < ends.size(); ++a) {
    network.links[a].tail = node_of(network, ends[a][0]).value_or(0);
    network.links[a].head = node_of(network, ends[a][1]).value_or(0);
  }
  network.zones = metadata.zones.value_or(labels.back());
  network.first_through_label = metadata.first_through_node.value_or(1);
  network.toll_weight = metadata.toll_factor.value_or(0);
  network.distance_weight = metadata.distance_factor.value_or(0);
  return network;
}

TripTable parse_trips(LineReader& reader, const Network& network, int part, int parts) {
  const Metadata metadata(reader);
  if (metadata.zones && *metadata.zones > network.zones) {
    throw Error(text(reader.name(), ": <NUMBER OF ZONES> is ", *metadata.zones,
                     ", but the network has ", network.zones));
  }
  TripTable table;
  table.declared_zones = metadata.zones.value_or(network.zones);
  TripParser parser(reader, network, part, parts);
  for (std::string_view line; next_content(reader, line);) parser.parse(line, table);
  if (table.total == 0) throw Error(reader.name() + ": the file holds no trips");
  table.declared_total = metadata.total_flow.value_or(table.total);
  return table;
}

std::string flow_table(const Network& network, const std::vector<double>& flows,
                       const std::vector<double>& costs, std::optional<char> cell_separator) {
  const std::string gap = cell_separator ? std::string(1, *cell_separator) : " \t";
  const std::string line_end = cell_separator ? "\n" : " \n";
  std::string table = text("From", gap, "To", gap, "Volume", gap, "Cost", line_end);
  for (std::size_t a = 0; a < flows.size(); ++a) {
    const Link& link = network.links[a];
    table += text(network.labels[link.tail], gap, network.labels[link.head], gap);
    formats::append_real(table, flows[a]);
    table += gap;
    formats::append_real(table, costs[a]);
    table += line_end;
  }
  return table;
}

}  // namespace arevi::traffic
