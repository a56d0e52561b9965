#include "conf/devices.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "emu/base/text.hpp"

namespace fep::conf {
namespace {

using namespace scanner;
using Uss = ClusterSettings::Uss;
using Parity = TtySettings::Parity;
using SelectricCode = Ibm2741Settings::Code;

Names<Uss> uss_names() {
  return {{"auto", Uss::automatic}, {"3270", Uss::uss3270}, {"scs", Uss::ussscs}};
}
Names<Parity> parity_names() {
  return {{"even", Parity::even},
          {"odd", Parity::odd},
          {"mark", Parity::mark},
          {"space", Parity::space}};
}
Names<u8> control_names() {
  return {{"CR", 0x0D},  {"LF", 0x0A},  {"XON", 0x11}, {"XOFF", 0x13},
          {"EOT", 0x04}, {"WRU", 0x05}, {"ETX", 0x03}};
}
Names<SelectricCode> selectric_names() {
  return {{"ebcd", SelectricCode::ebcd}, {"correspondence", SelectricCode::correspondence}};
}
Names<SdlcFraming> sdlc_framings() {
  return {{"hdlc", SdlcFraming::hdlc}, {"i3705", SdlcFraming::i3705}};
}
Names<BscFraming> bsc_framings() {
  return {{"line", BscFraming::line}, {"2703", BscFraming::ibm2703}};
}
Names<bsc::Code> bsc_codes() {
  return {{"ebcdic", bsc::Code::ebcdic}, {"ascii", bsc::Code::ascii}};
}

template <typename T>
void read_choice(const Value& table, const std::string& key, const Names<T>& names, T& into) {
  if (const Value* value = table.find(key)) into = value->choice(names);
}

ClusterSettings read_3270(const Value& table, Device device) {
  constexpr u32 longest_hold_ms = 2000;
  const bool sna = device == Device::ibm3274;
  const u32 most = sna ? ClusterSettings::max_3274_terminals : ClusterSettings::max_3271_terminals;
  ClusterSettings settings;
  if (const Value* value = sna ? table.find("first_address") : nullptr) {
    settings.first_address = static_cast<int>(value->number(1, 0xFF));
  }
  const u32 first = sna ? static_cast<u32>(settings.first_address) : 0;
  for (const Value& value : table.items("stations")) {
    settings.stations.push_back(sna ? read_station_address(value)
                                    : static_cast<u8>(value.hex(0, 0xFF)));
  }
  if (settings.stations.empty())
    settings.stations = {sna ? ClusterSettings::standard_3274 : ClusterSettings::standard_3271};
  if (const Value* value = table.find("terminals")) {
    settings.terminals = static_cast<int>(value->number(1, most));
  }
  for (const Value& value : table.items("printers")) {
    const u32 last = first + static_cast<u32>(settings.terminals) - 1;
    settings.printers.push_back(static_cast<int>(value.number(first, last)));
  }
  for (const Value& value : table.items("names")) settings.names.push_back(to_upper(value.text()));
  if (const Value* value = table.find("poll_hold")) {
    settings.poll_hold = std::chrono::milliseconds(value->number(0, longest_hold_ms));
  }
  if (sna) {
    read_choice(table, "uss", uss_names(), settings.uss);
    if (const Value* value = table.find("idblk"))
      settings.idblk = static_cast<u16>(value->hex(0, 0xFFF));
    if (const Value* value = table.find("idnum")) settings.idnum = value->hex(0, 0xFFFFF);
  }
  try {
    (sna ? check_3274 : check_3271)(settings);
  } catch (const Error& error) {
    table.refuse(error.what());
  }
  return settings;
}

KeyboardSettings read_keyboard(const Value& table) {
  KeyboardSettings settings;
  if (const Value* value = table.find("echo")) settings.echo = value->flag();
  read_choice(table, "case", {{"mixed", false}, {"upper", true}}, settings.upper_case);
  return settings;
}

Bytes read_enter(const Value& value) {
  constexpr std::string_view allowed = "one or more of CR, LF, XON, XOFF, EOT, WRU and ETX";
  const Names<u8> controls = control_names();
  Bytes characters;
  for (const Value& item : value.list()) {
    std::istringstream words(to_upper(item.text()));
    for (std::string word; words >> word;) {
      const std::optional<u8> character = value_in(controls, word);
      if (!character) item.must_be(allowed);
      characters.push_back(*character);
    }
  }
  if (characters.empty()) value.must_be(allowed);
  return characters;
}

TtySettings read_tty(const Value& table) {
  TtySettings settings{.keyboard = read_keyboard(table)};
  read_choice(table, "parity", parity_names(), settings.parity);
  if (const Value* value = table.find("enter")) settings.enter = read_enter(*value);
  return settings;
}

Ibm2741Settings read_2741(const Value& table) {
  Ibm2741Settings settings{.keyboard = read_keyboard(table)};
  read_choice(table, "code", selectric_names(), settings.code);
  return settings;
}

bool read_signals(const Value& table, bool possible, std::string_view framing) {
  const Value* value = table.find("signals");
  if (!value || !value->flag()) return false;
  if (!possible) value->refuse(fmt::format("signals needs connect and framing = \"{}\"", framing));
  return true;
}

RawSdlcSettings read_sdlc(const Value& table, const Line& line) {
  RawSdlcSettings settings;
  read_choice(table, "framing", sdlc_framings(), settings.framing);
  settings.signals =
      read_signals(table, line.connect && settings.framing == SdlcFraming::i3705, "i3705");
  return settings;
}

RawBscSettings read_bsc(const Value& table, const Line& line) {
  RawBscSettings settings;
  read_choice(table, "framing", bsc_framings(), settings.framing);
  read_choice(table, "code", bsc_codes(), settings.code);
  settings.signals =
      read_signals(table, line.connect && settings.framing == BscFraming::line, "line");
  return settings;
}

void read_mac(const Value& table, const std::string& key, Mac& mac) {
  const Value* value = table.find(key);
  if (!value) return;
  std::string digits = value->text();
  std::erase_if(digits, [](char c) { return c == '.' || c == ':' || c == '-'; });
  if (digits.size() != 2 * mac.size() || !parse_number(digits, 16)) {
    value->must_be("twelve hexadecimal digits, such as \"4000.3705.0001\"");
  }
  std::ranges::copy(from_hex(digits), mac.begin());
}

void read_sap(const Value& table, const std::string& key, u8& sap) {
  const Value* value = table.find(key);
  if (!value) return;
  sap = static_cast<u8>(value->hex(0x02, 0xEE));
  if (sap % 2 != 0) value->must_be("even, such as 04");
}

DlswAddresses read_dlsw_addresses(const Value& table) {
  DlswAddresses addresses;
  read_mac(table, "host_mac", addresses.host_mac);
  read_mac(table, "station_mac", addresses.station_mac);
  read_sap(table, "host_sap", addresses.host_sap);
  read_sap(table, "station_sap", addresses.station_sap);
  return addresses;
}

DlswSettings read_dlsw(const Value& table) {
  DlswSettings settings;
  std::vector<u8> stations;
  for (const Value& value : table.items("stations")) {
    stations.push_back(read_station_address(value));
    if (std::ranges::count(stations, stations.back()) > 1) value.must_be("given once");
  }
  if (!stations.empty()) settings.stations = stations;
  settings.addresses = read_dlsw_addresses(table);
  return settings;
}

void read_socket(const Value& table, Line& line) {
  const bool cluster = line.device == Device::ibm3274 || line.device == Device::ibm3271;
  const Value* listen = table.find("listen");
  const Value* connect = table.find("connect");
  if (cluster && (connect || line.autocall)) {
    (connect ? *connect : *table.find("autocall"))
        .refuse(fmt::format("a {} cannot call out: its clients call it, at the port of listen",
                            name(line.device)));
  }
  if (listen && connect && line.device != Device::dlsw) {
    connect->refuse("a line has listen or connect, not both");
  }
  if (connect) line.connect = read_endpoint(*connect, Use::connect);
  if (listen || (!connect && !line.autocall)) {
    line.listen = read_endpoint(table.need("listen", "32741"), Use::listen);
  }
}

std::string words(const std::vector<u8>& stations) {
  std::vector<std::string> addresses;
  for (const u8 station : stations) addresses.push_back(fmt::format("{:02X}", station));
  return "station " + one_of(addresses, "and");
}

std::string words(const DlswAddresses& addresses) {
  return fmt::format("host at {}/{:02X}, stations at {}xx/{:02X}", to_hex(addresses.host_mac),
                     addresses.host_sap, to_hex(ByteView(addresses.station_mac).first(5)),
                     addresses.station_sap);
}

std::string words(const DlswSettings& settings) {
  return words(settings.stations) + ", " + words(settings.addresses);
}

std::string words(const ClusterSettings& settings) {
  std::string text =
      fmt::format("{} with {} terminal{}{}", words(settings.stations), settings.terminals,
                  settings.terminals == 1 ? "" : "s", settings.stations.size() == 1 ? "" : " each");
  if (settings.first_address != ClusterSettings::first_3274_address) {
    text += fmt::format(" from local address {}", settings.first_address);
  }
  std::vector<std::string> printers;
  for (const int printer : settings.printers) printers.push_back(std::to_string(printer));
  if (!printers.empty()) text += ", printing at " + one_of(printers, "and");
  if (settings.uss != Uss::automatic) text += ", USS " + name_in(uss_names(), settings.uss);
  return text;
}

std::string words(const KeyboardSettings& settings) {
  return fmt::format("{}, {} case", settings.echo ? "echo" : "no echo",
                     settings.upper_case ? "upper" : "mixed");
}

std::string words(const TtySettings& settings) {
  std::string text = fmt::format("{}, {} parity, Enter sends", words(settings.keyboard),
                                 name_in(parity_names(), settings.parity));
  for (const u8 character : settings.enter) text += ' ' + name_in(control_names(), character);
  return text;
}

std::string words(const Ibm2741Settings& settings) {
  return fmt::format("{}, {} code", words(settings.keyboard),
                     name_in(selectric_names(), settings.code));
}

std::string words(const RawSdlcSettings& settings) {
  return fmt::format("{} framing{}", name_in(sdlc_framings(), settings.framing),
                     settings.signals ? ", signals" : "");
}

std::string words(const RawBscSettings& settings) {
  return fmt::format("{} framing, {}{}", name_in(bsc_framings(), settings.framing),
                     name_in(bsc_codes(), settings.code), settings.signals ? ", signals" : "");
}

}  // namespace

Names<Device> device_names() {
  return {{"3274", Device::ibm3274}, {"3271", Device::ibm3271}, {"tty", Device::tty},
          {"2741", Device::ibm2741}, {"sdlc", Device::sdlc},    {"bsc", Device::bsc},
          {"dlsw", Device::dlsw}};
}

std::string name(Device device) { return name_in(device_names(), device); }

Protocol protocol_of(Device device) {
  if (device == Device::tty || device == Device::ibm2741) return Protocol::start_stop;
  return device == Device::ibm3271 || device == Device::bsc ? Protocol::bsc : Protocol::sdlc;
}

Endpoint read_endpoint(const Value& value, Use use) {
  const std::string text = to_lower(value.text());
  Endpoint endpoint;
  try {
    endpoint = Endpoint::parse(text);
  } catch (const Error& error) {
    value.refuse(fmt::format("{}: {}", printable(value.key()), error.what()));
  }
  if (use == Use::connect && endpoint.port == 0)
    value.must_be("\"host:port\", with a port above 0");
  return endpoint;
}

// 00 addresses no station and FF all of them.
u8 read_station_address(const Value& value) { return static_cast<u8>(value.hex(0x01, 0xFE)); }

void read_device_keys(const Value& table, Line& line) {
  read_socket(table, line);
  switch (line.device) {
    case Device::ibm3274:
    case Device::ibm3271:
      line.settings = read_3270(table, line.device);
      break;
    case Device::tty:
      line.settings = read_tty(table);
      break;
    case Device::ibm2741:
      line.settings = read_2741(table);
      break;
    case Device::sdlc:
      line.settings = read_sdlc(table, line);
      break;
    case Device::bsc:
      line.settings = read_bsc(table, line);
      break;
    case Device::dlsw:
      line.settings = read_dlsw(table);
      break;
  }
}

std::string describe_device(const Line& line) {
  return name(line.device) + ", " +
         std::visit([](const auto& settings) { return words(settings); }, line.settings);
}

Cluster read_cluster(const Value& table) {
  Cluster cluster;
  cluster.defined_at = table.line();
  cluster.listen = read_endpoint(table.need("listen", "32741"), Use::listen);
  if (const Value* value = table.find("dlsw_listen")) {
    cluster.dlsw_listen = read_endpoint(*value, Use::listen);
  }
  if (table.find("dlsw_connect") || !cluster.dlsw_listen) {
    cluster.dlsw_connect =
        read_endpoint(table.need("dlsw_connect", "\"127.0.0.1:2065\""), Use::connect);
  }
  cluster.settings = read_3270(table, Device::ibm3274);
  cluster.addresses = read_dlsw_addresses(table);
  table.refuse_unknown_keys("[[cluster]]");
  return cluster;
}

std::string describe_cluster(const Cluster& cluster) {
  std::string text = fmt::format("3274, {}, listens on {}; DLSw, {}", words(cluster.settings),
                                 cluster.listen.text(), words(cluster.addresses));
  if (cluster.dlsw_listen) text += ", listens on " + cluster.dlsw_listen->text();
  if (cluster.dlsw_connect) text += ", calls " + cluster.dlsw_connect->text();
  return text;
}

std::unique_ptr<Station> make_station(const Line& line, const Site& site) {
  switch (line.device) {
    case Device::ibm3274:
      return make_3274(std::get<ClusterSettings>(line.settings), site);
    case Device::ibm3271:
      return make_3271(std::get<ClusterSettings>(line.settings), site);
    case Device::tty:
      return make_tty(site, std::get<TtySettings>(line.settings));
    case Device::ibm2741:
      return make_2741(site, std::get<Ibm2741Settings>(line.settings));
    case Device::sdlc:
      return make_raw_sdlc(site, std::get<RawSdlcSettings>(line.settings));
    case Device::dlsw:
      return make_dlsw(site, std::get<DlswSettings>(line.settings));
    case Device::bsc:
      break;
  }
  return make_raw_bsc(site, std::get<RawBscSettings>(line.settings));
}

}  // namespace fep::conf
