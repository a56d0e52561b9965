// Where an operand is omitted, the default is that of IBM's generation macros.
#include "conf/deck/deck.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "conf/config.hpp"
#include "conf/deck/cards.hpp"
#include "conf/table.hpp"
#include "emu/base/text.hpp"

namespace fep::conf {
namespace {

using emu::Family;
using Words = std::vector<std::string>;

// A local controller and its remote one can run on one machine with these, and the trunk between
// them meets. All stay below the ports that Linux gives to outgoing connections.
constexpr u32 first_local_port = 32741;
constexpr u32 first_remote_port = 32641;
constexpr u32 first_trunk_port = 32700;
constexpr u32 first_port_of_many = 30001;
constexpr std::size_t many_lines = 27;

constexpr u32 usual_first_address = scanner::ClusterSettings::first_3274_address;
/// On a switched line, IBM's NCP drops the input of an LU whose address lacks this bit (CXDCBID).
constexpr u32 first_switched_address = 8;

constexpr std::size_t most_stations = 254;
constexpr u32 storage_for_ep = emu::kilobytes(64);

/// A PU or cluster with its LUs or terminals. Terminals with no cluster have an empty one.
struct Drop {
  Statement head;
  std::vector<Statement> members;
};

struct DeckLine {
  Statement head;
  std::vector<Drop> drops;
};

struct Deck {
  std::optional<Statement> build;
  std::vector<Statement> scanners;
  std::vector<DeckLine> lines;
};

bool is_one_of(const std::string& word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

/// The deck inherits operands from `statements`, which must outlive it.
Deck gather(std::vector<Statement>& statements, const std::string& source) {
  Deck deck;
  const Statement* group = nullptr;
  const Statement* line = nullptr;
  const Statement* drop_or_line = nullptr;
  for (Statement& each : statements) {
    const bool is_drop = is_one_of(each.macro, {"PU", "CLUSTER", "INNODE"});
    const bool is_member = is_one_of(each.macro, {"LU", "TERMINAL"});
    if ((is_drop || is_member) && deck.lines.empty()) {
      refuse_at(source, each.line, each.macro + " must follow a LINE");
    }
    if (each.macro == "BUILD") {
      if (deck.build) refuse_at(source, each.line, "a second BUILD: give one deck at a time");
      deck.build = each;
    } else if (each.macro == "CSB") {
      deck.scanners.push_back(each);
    } else if (each.macro == "GROUP") {
      group = &each;
    } else if (each.macro == "LINE") {
      each.above = group;
      line = drop_or_line = &each;
      deck.lines.push_back({each, {}});
    } else if (is_drop) {
      each.above = line;
      drop_or_line = &each;
      deck.lines.back().drops.push_back({each, {}});
    } else if (is_member) {
      each.above = drop_or_line;
      std::vector<Drop>& drops = deck.lines.back().drops;
      if (drops.empty()) drops.emplace_back().head.above = line;
      drops.back().members.push_back(each);
    } else if (each.macro == "COPY") {
      refuse_at(source, each.line, "COPY cannot be followed: put the member's cards in its place");
    }
  }
  if (!deck.build) refuse_at(source, 0, "there is no BUILD macro, so this is no generation deck");
  if (std::ranges::find(statements, "GENEND", &Statement::macro) == statements.end()) {
    refuse_at(source, statements.back().line, "the deck ends without GENEND: is it cut short?");
  }
  return deck;
}

std::string quote(std::string_view text) {
  std::string result = "\"";
  for (const char c : printable(text)) result += c == '"' || c == '\\' ? '?' : c;
  return result + '"';
}

std::string list(const Words& words, bool quoted = true) {
  std::string text;
  for (const std::string& word : words) {
    text += (text.empty() ? "" : ", ") + (quoted ? quote(word) : word);
  }
  return '[' + text + ']';
}

class Writer {
 public:
  Writer(const Deck& deck, const std::string& source, std::optional<u16> first_port)
      : deck_(deck),
        build_(*deck.build),
        source_(source),
        kind_(choice(build_, "TYPGEN", {"EP", "NCP", "PEP", "NCP-LR", "PEP-LR", "NCP-R"})),
        remote_(kind_ == "NCP-R"),
        ports_given_(first_port.has_value()),
        next_port_(first_port                       ? *first_port
                   : deck.lines.size() > many_lines ? first_port_of_many + (remote_ ? 1000 : 0)
                   : remote_                        ? first_remote_port
                                                    : first_local_port) {}

  std::string run() {
    write_model();
    write_adapters();
    write_scanners();
    for (const DeckLine& line : deck_.lines) write_line(line);
    if (remote_) write_remote();
    try {
      Config::parse(text_);
    } catch (const Refusal& refusal) {
      refuse_at(source_, origins_.at(static_cast<std::size_t>(refusal.line)), refusal.cause);
    }
    return text_;
  }

 private:
  [[noreturn]] void refuse(const Statement& statement, const std::string& keyword,
                           std::string_view allowed) const {
    const std::string value = printable(statement.operand(keyword));
    refuse_at(source_, statement.line,
              value.empty() ? fmt::format("{} needs {}=, {}", statement.macro, keyword, allowed)
                            : fmt::format("{}={} must be {}", keyword, value, allowed));
  }

  /// The first word is the default.
  std::string choice(const Statement& statement, const std::string& keyword,
                     const Words& words) const {
    const Words given = statement.items(keyword);
    if (given.empty()) return words[0];
    if (std::ranges::find(words, given[0]) == words.end())
      refuse(statement, keyword, one_of(words));
    return given[0];
  }

  u32 number(const Statement& statement, const std::string& keyword, u32 most) const {
    const auto value = parse_number(statement.operand(keyword));
    if (!value || *value > most) refuse(statement, keyword, fmt::format("a number up to {}", most));
    return static_cast<u32>(*value);
  }

  /// A byte of an operand in hexadecimal.
  u8 byte(const Statement& statement, const std::string& keyword, std::size_t index) const {
    const std::string digits = statement.operand(keyword);
    const auto value =
        digits.size() >= 2 * index + 2 ? parse_hex(digits.substr(2 * index, 2)) : std::nullopt;
    if (!value) refuse(statement, keyword, "an address in pairs of hexadecimal digits");
    return static_cast<u8>(*value);
  }

  void put(const std::string& line) {
    text_ += line + '\n';
    origins_.push_back(origin_);
    if (text_.size() > max_config_size) {
      refuse_at(source_, origin_,
                fmt::format("the configuration would pass its limit of {} bytes", max_config_size));
    }
  }
  void put(std::string_view key, const std::string& value, std::string_view remark = {}) {
    const std::string entry = fmt::format("{:<9} = {}", key, value);
    put(remark.empty() ? entry : fmt::format("{:<28} # {}", entry, printable(remark)));
  }
  void heading(std::string_view name, const Statement& origin, std::string_view remark = {}) {
    origin_ = origin.line;
    put("");
    put(remark.empty() ? std::string(name) : fmt::format("{:<28} # {}", name, printable(remark)));
  }

  void write_model() {
    const std::string model = choice(build_, "MODEL", {"3705-1", "3705-2", "3705", "3704"});
    family_ = model == "3704"     ? Family::ibm3704
              : model == "3705-2" ? Family::ibm3705_2
                                  : Family::ibm3705_1;
    const std::vector<u32> sizes = storage_sizes(family_);
    const u32 k = emu::kilobytes(1);
    const u32 wanted =
        kind_ == "EP" ? storage_for_ep : k * number(build_, "MEMSIZE", sizes.back() / k);
    origin_ = build_.line;
    put(printable(fmt::format("# For the {} {}", kind_, build_.operand("NEWNAME"))));
    put("model", quote(name(family_)));
    put("storage", fmt::format("\"{}K\"", *std::ranges::lower_bound(sizes, wanted) / k));
  }

  Words adapter_types() const {
    if (remote_) return {};
    if (Words given = build_.items("CA"); !given.empty()) return given;
    const bool emulates = !kind_.starts_with("NCP");
    const std::string for_emulation = family_ == Family::ibm3705_2 ? "TYPE4" : "TYPE1";
    Words types = build_.items("CHANTYP");
    if (types.empty()) return {emulates || family_ == Family::ibm3704 ? for_emulation : "TYPE2"};
    // CHANTYP names the NCP's primary adapter first; the frames hold a Type 1 or 4 first.
    const auto first = [](const std::string& type) { return is_one_of(type, {"TYPE1", "TYPE4"}); };
    std::stable_partition(types.begin(), types.end(), first);
    if (emulates && !first(types[0])) types.insert(types.begin(), for_emulation);
    return types;
  }

  void write_adapters() {
    const Words types = adapter_types();
    const Words low = build_.items("LOCHAN");
    const Words high = build_.items("HICHAN");
    for (std::size_t i = 0; i < types.size(); ++i) {
      if (!is_one_of(types[i], {"TYPE1", "TYPE2", "TYPE3", "TYPE4"})) {
        refuse(build_, build_.items("CA").empty() ? "CHANTYP" : "CA", "TYPE1 to TYPE4");
      }
      heading("[[adapter]]", build_);
      put("type", types[i].substr(4));
      if (!kind_.starts_with("NCP") && i < std::min(low.size(), high.size()) &&
          !is_one_of(low[i], {"", "NONE"})) {
        put("emulation", quote(low[i] + '-' + high[i]));
      }
    }
  }

  void write_scanners() {
    std::map<u32, const Statement*> frames;
    for (const Statement& csb : deck_.scanners) {
      const u32 frame = csb.operand("MOD").empty() ? 0 : number(csb, "MOD", 3);
      if (!frames.emplace(frame, &csb).second) refuse(csb, "MOD", "a frame that no other CSB has");
    }
    if (frames.empty()) refuse_at(source_, build_.line, "the deck has no CSB macro for a scanner");
    for (u32 frame = 0; frame <= frames.rbegin()->first; ++frame) {
      if (!frames.contains(frame)) {
        heading("[[scanner]]", build_, "fills a frame that the deck does not use");
        put("type", "2");
        continue;
      }
      const std::string type =
          choice(*frames[frame], "TYPE",
                 family_ == Family::ibm3704 ? Words{"TYPE1", "TYPE2"}
                                            : Words{"TYPE2", "TYPE1", "TYPE3", "TYPE3HS"});
      heading("[[scanner]]", *frames[frame]);
      put("type", type.size() == 5 ? type.substr(4) : quote(type.substr(4)));
    }
  }

  void write_line(const DeckLine& line) {
    const Statement& head = line.head;
    const std::string control = choice(head, "LNCTL", {"SS", "BSC", "SDLC"});
    Words addresses = head.items("ADDRESS");
    if (addresses.empty()) refuse(head, "ADDRESS", "such as 020");
    std::string remark = head.label;
    if (control != "SDLC" && addresses.size() > 1) remark += ", subchannel " + addresses[1];
    addresses.resize(control == "SDLC" ? std::min<std::size_t>(addresses.size(), 2) : 1);
    heading("[[line]]", head, remark);
    put("address", addresses.size() == 1 ? quote(addresses[0]) : list(addresses));

    const bool can_call = control == "SDLC"  ? write_sdlc(line)
                          : control == "BSC" ? write_bsc(line)
                                             : write_start_stop(line);
    if (choice(head, "DIAL", {"NO", "YES"}) == "NO") return;
    put("switched", "true");
    if (!can_call || is_one_of(head.operand("AUTO"), {"", "NONE"})) return;
    put("autocall", quote(head.operand("AUTO")));
    put("numbers", "{}", R"(such as { 5551234 = "127.0.0.1:3780" })");
  }

  void write_device(std::string_view device, std::string_view remark = {}) {
    put("device", quote(device), remark);
    put("listen", std::to_string(next_port_ == 0 ? 0 : next_port_++));
  }

  // Each of these three returns whether its station can call out.
  bool write_sdlc(const DeckLine& line) {
    const bool secondary = !line.head.operand("TADDR").empty();
    const auto is_controller = [](const Drop& drop) {
      return drop.head.macro == "INNODE" || drop.head.operand("PUTYPE") == "4";
    };
    if (!secondary && std::ranges::none_of(line.drops, is_controller)) {
      write_device("3274");
      write_3274(line);
      return false;
    }
    if (secondary && !trunk_) trunk_ = &line.head;
    if (!secondary && ports_given_) {
      write_device("sdlc", "a trunk");
      return true;
    }
    const u32 port = first_trunk_port + trunks_++;
    put("device", quote("sdlc"), "a trunk");
    if (secondary) {
      put("connect", fmt::format("\"127.0.0.1:{}\"", port), "where the other controller listens");
    } else {
      put("listen", std::to_string(port), "the other controller calls this");
    }
    return true;
  }

  u32 first_local_address(const DeckLine& line) const {
    std::set<u32> addresses;
    for (const Drop& pu : line.drops) {
      for (const Statement& lu : pu.members) addresses.insert(number(lu, "LOCADDR", 0xFF));
    }
    if (!addresses.empty()) return *addresses.begin();
    return line.head.operand("DIAL") == "YES" ? first_switched_address : usual_first_address;
  }

  void write_3274(const DeckLine& line) {
    const u32 first = first_local_address(line);
    if (first != usual_first_address)
      put("first_address", std::to_string(first), "the lowest LOCADDR");
    Clusters clusters;
    std::set<std::string> formats;
    for (const Drop& pu : line.drops) {
      auto& terminals =
          clusters.add(pu.head.operand("ADDR").empty() ? 0xC1 : byte(pu.head, "ADDR", 0));
      for (const Statement& lu : pu.members) {
        terminals[number(lu, "LOCADDR", 0xFF) - first] = lu.label;
        formats.insert(lu.operand("SSCPFM"));
      }
      if (pu.members.empty() && !pu.head.operand("MAXLU").empty()) {
        terminals[std::clamp(number(pu.head, "MAXLU", 0xFF), 1U, 0x100 - first) - 1];
      }
    }
    write_clusters(clusters);
    if (formats.size() == 1 && is_one_of(*formats.begin(), {"USS3270", "USSSCS"})) {
      put("uss", quote(to_lower(formats.begin()->substr(3))));
    }
  }

  bool write_bsc(const DeckLine& line) {
    const auto is_3270 = [](const Statement& statement) {
      return is_one_of(statement.operand("CUTYPE"), {"3271", "3275"}) ||
             is_one_of(statement.operand("TERM"), {"3275", "3277", "3284", "3286"});
    };
    const bool ascii = line.head.operand("CODE") == "USASCII";
    if (ascii || !(is_3270(line.head) || std::ranges::any_of(line.drops, is_3270, &Drop::head))) {
      write_device("bsc");
      if (ascii) put("code", quote("ascii"));
      return true;
    }
    write_device("3271");
    write_3271(line);
    return false;
  }

  void write_3271(const DeckLine& line) {
    constexpr u32 device_bits = 0x1F;  // Of a 3270's address character.
    Clusters clusters;
    std::set<u32> printers;
    for (const Drop& cluster : line.drops) {
      const bool general = !cluster.head.operand("GPOLL").empty();
      if (!general && cluster.members.empty()) continue;
      auto& terminals = clusters.add(general ? byte(cluster.head, "GPOLL", 0)
                                             : byte(cluster.members[0], "ADDR", 0) & ~0x20);
      for (const Statement& terminal : cluster.members) {
        const u32 device = byte(terminal, "ADDR", 2) & device_bits;
        terminals[device] = terminal.label;
        if (is_one_of(terminal.operand("TERM"), {"3284", "3286"})) printers.insert(device);
      }
    }
    write_clusters(clusters);
    Words numbers;
    for (const u32 printer : printers) numbers.push_back(std::to_string(printer));
    if (!numbers.empty()) put("printers", list(numbers, false));
  }

  struct Clusters {
    Words stations;
    std::vector<std::map<u32, std::string>> terminals;  ///< Their labels, by position from 0.

    std::map<u32, std::string>& add(int station) {
      stations.push_back(fmt::format("{:02X}", station));
      return terminals.emplace_back();
    }
  };

  void write_clusters(const Clusters& clusters) {
    if (clusters.stations.size() > most_stations) {
      refuse_at(source_, origin_, fmt::format("a line may have up to {} stations", most_stations));
    }
    u32 count = 0;
    for (const auto& terminals : clusters.terminals) {
      if (!terminals.empty()) count = std::max(count, terminals.rbegin()->first + 1);
    }
    Words names;
    for (auto terminals : clusters.terminals) {
      for (u32 i = 0; i < count; ++i) names.push_back(terminals[i]);
    }
    while (!names.empty() && names.back().empty()) names.pop_back();
    if (!clusters.stations.empty()) put("stations", list(clusters.stations));
    if (count > 0) put("terminals", std::to_string(count));
    if (!names.empty()) put("names", list(names));
  }

  bool write_start_stop(const DeckLine& line) {
    const bool has_terminal = !line.drops.empty() && !line.drops[0].members.empty();
    const std::string terminal =
        (has_terminal ? line.drops[0].members[0] : line.head).operand("TERM");
    const bool selectric = terminal.starts_with("274") || terminal == "1050" || terminal == "3767";
    const bool exact = is_one_of(terminal, {"", "2741", "TWX"});
    write_device(selectric ? "2741" : "tty", exact ? "" : "the nearest to TERM=" + terminal);
    if (selectric && line.head.operand("CODE").starts_with("COR"))
      put("code", quote("correspondence"));
    return true;
  }

  void write_remote() {
    if (!trunk_) {
      refuse_at(source_, build_.line, "TYPGEN=NCP-R needs an SDLC LINE with TADDR=, for its trunk");
    }
    heading("[remote]", *trunk_);
    put("line", quote(trunk_->items("ADDRESS")[0]));
    put("station", quote(trunk_->operand("TADDR")));
  }

  const Deck& deck_;
  const Statement& build_;
  const std::string& source_;
  const std::string kind_;
  const bool remote_;
  const bool ports_given_;
  u32 next_port_;
  u32 trunks_ = 0;
  Family family_ = Family::ibm3705_1;
  const Statement* trunk_ = nullptr;
  std::string text_;
  int origin_ = 0;
  std::vector<int> origins_{0};  ///< For each line of the text, the line of the deck behind it.
};

}  // namespace

std::string config_for_deck(std::string_view deck, const std::string& source,
                            std::optional<u16> first_port) {
  std::vector<Statement> statements = read_statements(deck, source);
  return Writer(gather(statements, source), source, first_port).run();
}

}  // namespace fep::conf
