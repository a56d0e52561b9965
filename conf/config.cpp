#include "conf/config.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "conf/devices.hpp"
#include "conf/rules.hpp"
#include "conf/storage.hpp"
#include "conf/table.hpp"
#include "emu/addresses.hpp"
#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"

namespace fep::conf {
namespace {

using emu::Family;

constexpr u32 slowest_line = 45;
constexpr u32 fastest_line = 10'000'000;

constexpr std::string_view standard_text = R"(
[[line]]
address = "020"
device  = "3274"
listen  = 32741
)";

Family read_family(const Value& value) {
  if (const auto family = emu::family_named(value.text())) return *family;
  // As a generation deck spells them.
  if (value.text() == "3705-1") return Family::ibm3705_1;
  if (value.text() == "3705-2") return Family::ibm3705_2;
  value.must_be("3704, 3705-I, 3705-II or 4705");
}

u32 read_storage(const Value& value, Family family) {
  if (const auto bytes = storage_named(family, value.text())) return *bytes;
  value.must_be(
      fmt::format("a size that the {} was built with: {}", name(family), storage_choices(family)));
}

emu::Model read_model(const Value& file) {
  emu::Model model;
  if (const Value* value = file.find("model")) model.family = read_family(*value);
  model.storage = usual_storage(model.family);
  if (const Value* value = file.find("storage")) model.storage = read_storage(*value, model.family);
  return model;
}

channel::AddressRange read_range(const Value& value) {
  const std::string& text = value.text();
  const std::size_t dash = text.find('-');
  const auto first = parse_hex(text.substr(0, dash));
  const auto last = dash == std::string::npos ? first : parse_hex(text.substr(dash + 1));
  if (!first || !last || *first > *last || *last > 0xFF) {
    value.must_be("a rising range of subchannels within 00-FF, such as \"20-2F\"");
  }
  return {static_cast<u8>(*first), static_cast<u8>(*last)};
}

channel::AdapterSpec read_adapter(const Value& table) {
  channel::AdapterSpec spec;
  spec.type = table.need("type", "2").choice<int>({{"1", 1}, {"2", 2}, {"3", 3}, {"4", 4}});
  if (const Value* value = table.find("emulation")) spec.emulation = read_range(*value);
  if (const Value* value = table.find("native")) spec.native = value->hex(0, 0xFF);
  if (const Value* value = table.find("two_channel_switch"))
    spec.two_channel_switch = value->flag();
  table.refuse_unknown_keys("[[adapter]]");
  return spec;
}

void read_adapters(const std::vector<Value>& list, Config& config) {
  for (const Value& table : list) config.adapters.push_back(read_adapter(table));
  if (const auto objection = check_adapters(config.model, config.adapters, !!config.remote)) {
    list[objection->adapter].refuse(objection->rule);
  }
  if (list.empty() && !config.remote) {
    config.adapters.push_back({.type = config.model.family == Family::ibm3704 ? 1 : 2});
  }
}

void read_scanners(const std::vector<Value>& list, Config& config) {
  using enum scanner::Type;
  Names<scanner::Type> types;
  for (const auto type : {type1, type2, type3, type3hs}) types.emplace_back(name(type), type);
  for (const Value& table : list) {
    config.scanners.push_back(table.need("type", "2").choice(types));
    table.refuse_unknown_keys("[[scanner]]");
  }
  if (const auto objection = check_scanners(config)) list[objection->index].refuse(objection->rule);
  if (list.empty()) config.scanners.push_back(type2);
}

u16 read_address(const Value& value) { return static_cast<u16>(value.hex(0, emu::highest_line)); }

void read_autocall(const Value& table, Line& line) {
  const Value* unit = table.find("autocall");
  const Value* numbers = table.find("numbers");
  if (!unit && numbers) numbers->refuse("numbers needs autocall, the calling unit's address");
  if (!unit) return;
  if (!line.switched) unit->refuse("only a line with switched = true can have an autocall unit");
  line.autocall = {.address = read_address(*unit)};
  for (const Value& entry : table.need("numbers", R"({ 5551234 = "127.0.0.1:3780" })").entries()) {
    const std::string& number = entry.key();
    if (number.empty() || number.find_first_not_of("0123456789") != std::string::npos) {
      entry.refuse(fmt::format("\"{}\" cannot be dialled: use digits only", printable(number)));
    }
    line.autocall->directory[number] = read_endpoint(entry, Use::connect).text();
  }
}

Line read_line(const Value& table) {
  Line line;
  line.defined_at = table.line();
  const Value& address = table.need("address", "\"020\"");
  const std::vector<Value> addresses = address.list();
  if (addresses.empty() || addresses.size() > 2) {
    address.must_be(R"(one address, or a duplex pair such as ["020", "021"])");
  }
  line.address = read_address(addresses[0]);
  if (addresses.size() == 2) line.receive_address = read_address(addresses[1]);
  line.device = table.need("device", "\"3274\"").choice(device_names());
  if (const Value* value = table.find("speed")) {
    line.speed = value->text() == "0" ? 0 : value->number(slowest_line, fastest_line);
  }
  if (const Value* value = table.find("switched")) line.switched = value->flag();
  if (protocol_of(line.device) != scanner::Protocol::sdlc) {
    if (const Value* value = table.find("subchannel")) line.subchannel = value->hex(0, 0xFF);
  }
  read_autocall(table, line);
  read_device_keys(table, line);
  table.refuse_unknown_keys(fmt::format("a {} [[line]]", name(line.device)));
  return line;
}

Remote read_remote(const Value& table) {
  Remote remote;
  remote.line = read_address(table.need("line", "\"020\""));
  if (const Value* value = table.find("station")) remote.station = read_station_address(*value);
  table.refuse_unknown_keys("[remote]");
  return remote;
}

void check_remote_line(const Value& table, const Config& config) {
  const Line* line = config.find_line(config.remote->line);
  if (line && line->address == config.remote->line && line->device == Device::sdlc) return;
  table.find("line")->must_be("the first address of a [[line]] with device = \"sdlc\"");
}

void read_panel(const Value& file, Config& config) {
  const Value* panel = file.find("panel");
  const Value* token = file.find("panel_token");
  if (!panel && token) token->refuse("panel_token needs panel, the port to serve it on");
  if (!panel) return;
  config.panel = read_endpoint(*panel, Use::listen);
  if (token) {
    config.panel_token = token->text();
    const auto plain = [](unsigned char c) { return std::isalnum(c) || c == '-' || c == '_'; };
    if (config.panel_token.size() < shortest_panel_token ||
        !std::ranges::all_of(config.panel_token, plain)) {
      token->refuse(fmt::format("panel_token must be {} or more letters, digits, - or _",
                                shortest_panel_token));
    }
  } else if (!is_loopback(config.panel->host)) {
    panel->refuse(
        "the panel can alter storage, so on any address but loopback it needs panel_token");
  }
}

/// A key meant for the whole controller that stands below a heading belongs, in TOML, to that
/// table.
void refuse_misplaced_keys(const Value& table) {
  for (const Value& entry : table.entries()) {
    for (const char* key : {"model", "storage", "paced", "program", "panel", "panel_token"}) {
      if (entry.key() != key) continue;
      entry.refuse(fmt::format("{} must stand at the top of the file, above any heading", key));
    }
  }
}

Config read_config(const Value& file, const std::filesystem::path& source) {
  Config config;
  config.source = source.string();
  config.model = read_model(file);
  if (const Value* value = file.find("paced")) config.paced = value->flag();
  if (const Value* value = file.find("program")) {
    const bool builtin = to_lower(value->text()) == builtin_ep;
    config.program = builtin ? std::string(builtin_ep) : value->text();
    config.program_defined_at = value->line();
    if (config.program.empty()) value->must_be("\"builtin-ep\" or a module");
  }
  read_panel(file, config);

  const std::vector<Value> adapters = file.items("adapter");
  const std::vector<Value> scanners = file.items("scanner");
  const std::vector<Value> lines = file.items("line");
  const std::vector<Value> clusters = file.items("cluster");
  const std::vector<Value> remotes = file.items("remote");
  file.refuse_unknown_keys("the file");
  for (const auto* list : {&adapters, &scanners, &lines, &clusters, &remotes}) {
    std::ranges::for_each(*list, refuse_misplaced_keys);
  }

  if (remotes.size() > 1) remotes[1].refuse("a controller takes one remote program loader");
  if (!remotes.empty()) config.remote = read_remote(remotes[0]);
  read_adapters(adapters, config);
  read_scanners(scanners, config);
  for (const Value& table : lines) config.lines.push_back(read_line(table));
  if (const auto objection = check_lines(config)) lines[objection->index].refuse(objection->rule);
  for (const Value& table : clusters) config.clusters.push_back(read_cluster(table));
  if (config.remote) check_remote_line(remotes[0], config);
  return config;
}

}  // namespace

bool is_loopback(std::string_view host) {
  const bool numeric = host.find_first_not_of("0123456789.") == std::string_view::npos;
  return (numeric && host.starts_with("127.")) || host == "::1" || to_lower(host) == "localhost";
}

const Line* Config::find_line(u16 address) const {
  const auto found = std::ranges::find_if(lines, [&](const Line& line) {
    return line.address == address || line.receive_address == address;
  });
  return found == lines.end() ? nullptr : &*found;
}

Config Config::read(const std::filesystem::path& file) {
  const std::string text = read_text_file(file, max_config_size);
  // Every key has a default, but this is what a failed "fep3705 config DECK >FILE" leaves.
  if (trim(text).empty()) refuse_at(file.string(), 0, "the file is empty");
  return parse(text, file);
}

Config Config::parse(std::string_view text, const std::filesystem::path& source) {
  return read_config(Value::parse(text, source.string()), source);
}

Config Config::standard() { return parse(standard_text, "(default configuration)"); }

}  // namespace fep::conf
