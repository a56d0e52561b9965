// Where an operand is omitted, the default is that of IBM's generation macros.
#include "conf/deck/deck.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "conf/deck/clusters.hpp"
#include "conf/table.hpp"
#include "emu/base/text.hpp"
#include "emu/model.hpp"

namespace fep::conf {
namespace {

using emu::Family;

// A local controller and its remote one can run on one machine with these, and the trunk between
// them meets. All stay below the ports that Linux gives to outgoing connections.
constexpr u32 first_local_port = 32741;
constexpr u32 first_remote_port = 32641;
constexpr u32 first_trunk_port = 32700;
constexpr u32 first_port_of_many = 30001;
constexpr std::size_t many_lines = 27;

constexpr u32 storage_for_ep = emu::kilobytes(64);

class Writer {
 public:
  Writer(const Deck& deck, std::optional<u16> first_port)
      : deck_(deck),
        build_(*deck.build),
        draft_(deck),
        kind_(deck_.choice(build_, "TYPGEN", {"EP", "NCP", "PEP", "NCP-LR", "PEP-LR", "NCP-R"})),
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
    return draft_.checked_text();
  }

 private:
  void write_model() {
    const std::string model = deck_.choice(build_, "MODEL", {"3705-1", "3705-2", "3705", "3704"});
    family_ = model == "3704"     ? Family::ibm3704
              : model == "3705-2" ? Family::ibm3705_2
                                  : Family::ibm3705_1;
    const std::vector<u32> sizes = storage_sizes(family_);
    const u32 k = emu::kilobytes(1);
    const u32 wanted =
        kind_ == "EP" ? storage_for_ep : k * deck_.number(build_, "MEMSIZE", sizes.back() / k);
    draft_.comment(fmt::format("For the {} {}", kind_, build_.operand("NEWNAME")));
    draft_.put("model", quote(name(family_)));
    draft_.put("storage", fmt::format("\"{}K\"", *std::ranges::lower_bound(sizes, wanted) / k));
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
        deck_.refuse(build_, build_.items("CA").empty() ? "CHANTYP" : "CA", "TYPE1 to TYPE4");
      }
      draft_.heading("[[adapter]]", build_);
      draft_.put("type", types[i].substr(4));
      if (!kind_.starts_with("NCP") && i < std::min(low.size(), high.size()) &&
          !is_one_of(low[i], {"", "NONE"})) {
        draft_.put("emulation", quote(low[i] + '-' + high[i]));
      }
    }
  }

  void write_scanners() {
    std::map<u32, const Statement*> frames;
    for (const Statement& csb : deck_.scanners) {
      const u32 frame = csb.operand("MOD").empty() ? 0 : deck_.number(csb, "MOD", 3);
      if (!frames.emplace(frame, &csb).second)
        deck_.refuse(csb, "MOD", "a frame that no other CSB has");
    }
    if (frames.empty())
      refuse_at(deck_.source, build_.line, "the deck has no CSB macro for a scanner");
    for (u32 frame = 0; frame <= frames.rbegin()->first; ++frame) {
      if (!frames.contains(frame)) {
        draft_.heading("[[scanner]]", build_, "fills a frame that the deck does not use");
        draft_.put("type", "2");
        continue;
      }
      const std::string type =
          deck_.choice(*frames[frame], "TYPE",
                       family_ == Family::ibm3704 ? Words{"TYPE1", "TYPE2"}
                                                  : Words{"TYPE2", "TYPE1", "TYPE3", "TYPE3HS"});
      draft_.heading("[[scanner]]", *frames[frame]);
      draft_.put("type", type.size() == 5 ? type.substr(4) : quote(type.substr(4)));
    }
  }

  void write_line(const DeckLine& line) {
    const Statement& head = line.head;
    const std::string control = deck_.choice(head, "LNCTL", {"SS", "BSC", "SDLC"});
    Words addresses = head.items("ADDRESS");
    if (addresses.empty()) deck_.refuse(head, "ADDRESS", "such as 020");
    std::string remark = head.label;
    if (control != "SDLC" && addresses.size() > 1) remark += ", subchannel " + addresses[1];
    addresses.resize(control == "SDLC" ? std::min<std::size_t>(addresses.size(), 2) : 1);
    draft_.heading("[[line]]", head, remark);
    draft_.put("address", addresses.size() == 1 ? quote(addresses[0]) : list(addresses));

    const bool can_call = control == "SDLC"  ? write_sdlc(line)
                          : control == "BSC" ? write_bsc(line)
                                             : write_start_stop(line);
    if (deck_.choice(head, "DIAL", {"NO", "YES"}) == "NO") return;
    draft_.put("switched", "true");
    if (!can_call || is_one_of(head.operand("AUTO"), {"", "NONE"})) return;
    draft_.put("autocall", quote(head.operand("AUTO")));
    draft_.put("numbers", "{}", R"(such as { 5551234 = "127.0.0.1:3780" })");
  }

  void write_device(std::string_view device, std::string_view remark = {}) {
    draft_.put("device", quote(device), remark);
    draft_.put("listen", std::to_string(next_port_ == 0 ? 0 : next_port_++));
  }

  // Each of these three returns whether its station can call out.
  bool write_sdlc(const DeckLine& line) {
    const bool secondary = !line.head.operand("TADDR").empty();
    const auto is_controller = [](const Drop& drop) {
      return drop.head.macro == "INNODE" || drop.head.operand("PUTYPE") == "4";
    };
    if (!secondary && std::ranges::none_of(line.drops, is_controller)) {
      write_device("3274");
      write_3274(deck_, line, draft_);
      return false;
    }
    if (secondary && !trunk_) trunk_ = &line.head;
    if (!secondary && ports_given_) {
      write_device("sdlc", "a trunk");
      return true;
    }
    const u32 port = first_trunk_port + trunks_++;
    draft_.put("device", quote("sdlc"), "a trunk");
    if (secondary) {
      draft_.put("connect", fmt::format("\"127.0.0.1:{}\"", port),
                 "where the other controller listens");
    } else {
      draft_.put("listen", std::to_string(port), "the other controller calls this");
    }
    return true;
  }

  bool write_bsc(const DeckLine& line) {
    const auto is_3270 = [](const Statement& statement) {
      return is_one_of(statement.operand("CUTYPE"), {"3271", "3275"}) ||
             is_one_of(statement.operand("TERM"), {"3275", "3277", "3284", "3286"});
    };
    const bool ascii = line.head.operand("CODE") == "USASCII";
    if (ascii || !(is_3270(line.head) || std::ranges::any_of(line.drops, is_3270, &Drop::head))) {
      write_device("bsc");
      if (ascii) draft_.put("code", quote("ascii"));
      return true;
    }
    write_device("3271");
    write_3271(deck_, line, draft_);
    return false;
  }

  bool write_start_stop(const DeckLine& line) {
    const bool has_terminal = !line.drops.empty() && !line.drops[0].members.empty();
    const std::string terminal =
        (has_terminal ? line.drops[0].members[0] : line.head).operand("TERM");
    const bool selectric = terminal.starts_with("274") || terminal == "1050" || terminal == "3767";
    const bool exact = is_one_of(terminal, {"", "2741", "TWX"});
    write_device(selectric ? "2741" : "tty", exact ? "" : "the nearest to TERM=" + terminal);
    if (selectric && line.head.operand("CODE").starts_with("COR"))
      draft_.put("code", quote("correspondence"));
    return true;
  }

  void write_remote() {
    if (!trunk_) {
      refuse_at(deck_.source, build_.line,
                "TYPGEN=NCP-R needs an SDLC LINE with TADDR=, for its trunk");
    }
    draft_.heading("[remote]", *trunk_);
    draft_.put("line", quote(trunk_->items("ADDRESS")[0]));
    draft_.put("station", quote(trunk_->operand("TADDR")));
  }

  const Deck& deck_;
  const Statement& build_;
  Draft draft_;
  const std::string kind_;
  const bool remote_;
  const bool ports_given_;
  u32 next_port_;
  u32 trunks_ = 0;
  Family family_ = Family::ibm3705_1;
  const Statement* trunk_ = nullptr;
};

}  // namespace

std::string config_for_deck(std::string_view deck, const std::string& source,
                            std::optional<u16> first_port) {
  std::vector<Statement> statements = read_statements(deck, source);
  return Writer(Deck::gather(statements, source), first_port).run();
}

}  // namespace fep::conf
