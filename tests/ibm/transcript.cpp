#include "tests/ibm/transcript.hpp"

#include <fmt/core.h>

#include <sstream>
#include <utility>

#include "emu/base/text.hpp"
#include "emu/image/module.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/process.hpp"
#include "tests/support/paths.hpp"
#include "tools/host/loader.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;
using tools::Ccw;
namespace command = tools::command;
namespace status = channel::status;

constexpr std::size_t pad = 28;
constexpr std::string_view statistics = "0B00000103818002";
constexpr std::string_view typed_abc = "7DC1D411C1D1818283";

struct Correction {
  std::string_view recorded;
  std::string_view right;
};

constexpr Correction corrections[] = {
    // Its 3274 sends without having been given the turn, and asks for a definite response where
    // the BIND says exception response.
    {"0027038080F5C3", "00270380A0F5C3"},
    {"0001038080F5C3", "00010380A0F5C3"},
    {"000C0380207DC1", "000C0390207DC1"},
    // Its 3274 has a vector of its own making in this response; ours is that of a real terminal.
    {"001BEB80000D010100850000000C0E0300010000004040404040404040",
     "0013EB80000D010100850000000C06030001000000"},
    // The other emulator never answers DACTLINK, and so has DACTPU refused, where NCP sends the
    // station's statistics and accepts it.
    {"# nothing further arrived within 5 s", "0 C>H READ 1E0008008000000500068B800001020B 0D"},
    {"1F000800800000030008EF9000081A000012",
     "1C0008008000000200210B00000103818002 0C\n0 C>H READ 1F000800800000030004EB800012"},
};

/// Its 3274 sets the bit in the transmission header that marks the primary's PIUs.
std::string as_from_a_real_cluster(const std::string& piu) {
  Bytes bytes = from_hex(piu);
  if (read16(bytes, 4) == 0x8002 || read16(bytes, 4) == 0x8004) {
    const bool from_ncp_itself = (bytes[10] & 0x04) != 0;
    if (!from_ncp_itself) bytes[0] &= 0xFD;
  }
  return to_hex(bytes);
}

std::string text_of(std::string_view run) {
  std::string text = read_file(data_file("hjs3705-activation.txt"));
  for (const auto& [recorded, right] : corrections) text = replaced(text, recorded, right);
  const auto start = text.find(fmt::format("\n[{}]", run));
  return text.substr(start, text.find("\n[", start + 1) - start);
}

class Player {
 public:
  Player(tools::Device& device, const Wait& wait) : device_(device), wait_(wait) {}
  ~Player() { device_.on_unsolicited({}); }

  void load() {
    tools::Loader loader(device_, 2, tools::library_beside(stock_ncp()));
    std::optional<std::string> error;
    loader.load(emu::read_module(stock_ncp()), tools::Diag::no,
                [&](const std::string& why, u8 ending) {
                  error = why;
                  note(ending);
                });
    if (!wait_([&] { return error.has_value(); }, patience) || !error->empty()) {
      device_.reset();
      throw Error("the load failed: " + error.value_or("it does not end"));
    }
    device_.on_unsolicited([this](u8 bits) { note(bits); });
  }

  void play(const std::string& name, const std::string& data, const std::string& ending) {
    if (name == "WS0") writes_.push_back(Ccw::control(command::write_start0));
    if (name == "WS1") writes_.push_back(Ccw::control(command::write_start1));
    if (name == "WRITE" && !writes_.empty())
      writes_.push_back(Ccw::output(command::write, from_hex(data)));
    if (name == "WBREAK") writes_.push_back(Ccw::output(command::write_break, from_hex(data)));
    if (name == "WBREAK+") {
      writes_.push_back(Ccw::output(command::write_break, from_hex(data), tools::flag::chain_data));
    }
    if (name == "RESTART") {
      writes_.push_back(Ccw::control(command::restart_reset));
      second_start_ = false;
      recorded_start_.clear();
    }
    if (name == "NOP") write();
    if (name.starts_with("RS") && ending == "0C" && std::exchange(recorded_start_, name) == name) {
      second_start_ = !second_start_;
      read();
    }
    if (name == "READ") expect(data);
  }

  /// Nothing more comes, and a Read Start is refused.
  Replay finish() {
    while (wait_([this] { return attention_; }, 1s)) read();
    if (read()) throw Error("NCP had PIUs for which it gave no attention");
    return std::move(result);
  }

  Replay result;

 private:
  static constexpr emu::Time patience = 60s;

  void note(u8 bits) {
    attention_ = attention_ || (bits & (status::attention | status::modifier)) != 0;
  }

  tools::Completion run(tools::ChannelProgram program) {
    std::optional<tools::Completion> end;
    device_.start(std::move(program),
                  [&](tools::Completion completion) { end = std::move(completion); });
    if (!wait_([&] { return end.has_value(); }, patience)) {
      device_.reset();
      throw Error("a channel program does not end");
    }
    if ((end->status & (status::done | status::unit_check)) != status::done) {
      throw Error(fmt::format("CCW {} ended with status {:02X}", end->last, end->status));
    }
    note(end->status);
    return std::move(*end);
  }

  void write() {
    const std::size_t count = writes_.size();
    writes_.insert(writes_.end(), 2, Ccw::last());
    const auto end = run(std::exchange(writes_, {}));
    if (end.last + 1 < count || (end.status & status::unit_exception) != 0) {
      throw Error(
          fmt::format("a write stopped at CCW {} with status {:02X}", end.last, end.status));
    }
    const bool status_modifier = end.last > count;
    attention_ = attention_ || status_modifier;
  }

  bool read() {
    attention_ = false;
    tools::ChannelProgram program{
        Ccw::control(second_start_ ? command::read_start1 : command::read_start0)};
    program.insert(program.end(), 4, Ccw::input(command::read, 4016));
    program.push_back(Ccw::last());
    const auto end = run(std::move(program));
    if (end.last == 0) return false;
    second_start_ = !second_start_;
    for (std::size_t i = 1; i <= end.last && end.program[i].code == command::read; ++i) {
      const ByteView buffer = end.program[i].data;
      if (buffer[0] != pad) throw Error("the pad does not start with its length");
      std::string piu = to_hex(buffer.subspan(pad, 10U + read16(buffer, pad + 8)));
      // The counts in a record of statistics have nothing to be compared with.
      if (const auto at = piu.find(statistics); at != piu.npos) piu.resize(at + statistics.size());
      result.seen.push_back(piu);
    }
    return true;
  }

  void expect(const std::string& piu) {
    result.expected.push_back(as_from_a_real_cluster(piu));
    while (result.seen.size() < result.expected.size()) {
      if (!wait_([this] { return attention_; }, patience)) throw Error("NCP does not send " + piu);
      read();
    }
  }

  tools::Device& device_;
  const Wait& wait_;
  tools::ChannelProgram writes_;
  std::string recorded_start_;
  bool attention_ = false;
  bool second_start_ = false;
};

}  // namespace

Replay replay(std::string_view run, tools::Device& device, const Wait& wait,
              const std::function<void()>& type_abc) {
  Player player(device, wait);
  player.load();
  std::istringstream lines(text_of(run));
  for (std::string line; std::getline(lines, line);) {
    std::string seconds, direction, name, data, ending;
    std::istringstream(line) >> seconds >> direction >> name >> data >> ending;
    if (direction == "H>C" || direction == "C>H") player.play(name, data, ending);
    if (direction == "C>T" && data.size() > 4)
      player.result.expected_on_line.push_back(data.substr(4));
    if (direction == "T>C" && data.ends_with(typed_abc)) type_abc();
  }
  return player.finish();
}

}  // namespace fep::test
