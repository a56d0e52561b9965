#include "tools/host/loader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <utility>

#include "channel/trace.hpp"
#include "emu/image/module.hpp"

namespace fep::tools {
namespace {

using namespace std::chrono_literals;
namespace status = channel::status;

constexpr std::size_t block_size = 512;
// A Type 1 adapter's loaders take four bytes at a time, and drop a burst that is cut short.
constexpr std::size_t burst_size = 4;
constexpr emu::Time answer_limit = 30s;

// IBM's utility pauses so long for each part of the initial test, which a command would upset.
constexpr emu::Time test_pause = 12800ms;
constexpr emu::Time test_poll = 50ms;
constexpr emu::Time test_limit = 30s;

// Where things are in IBM's phases.
constexpr std::size_t own_length = 2;
constexpr std::size_t phase2_length_in_phase1 = 8;
constexpr std::size_t phase2_length_in_monitor = 6;
constexpr std::size_t monitor_flags = 0x14;
constexpr u8 monitor_flag_y6 = 0x01;
constexpr std::size_t test_origin = 0x700;

// What the dump's second phase sends first: the storage size, the registers and the keys.
constexpr std::size_t dump_registers = 32;
constexpr std::size_t dump_keys_at = 4 + 4 * dump_registers;
constexpr std::size_t dump_header_size = dump_keys_at + 128 + 8;
constexpr u32 dump_origin = 0x200;

// A phase says how long it is.
Bytes phase_at(const emu::Program& member, std::size_t offset) {
  const ByteView text = member.text;
  constexpr std::size_t shortest = 0x20;
  const std::size_t length =
      offset + shortest <= text.size() ? read16(text, offset + own_length) : 0;
  if (length < shortest || offset + length > text.size()) {
    throw Error(fmt::format("{} holds no loader phase at X'{:X}'", member.name, offset));
  }
  return {text.data() + offset, text.data() + offset + length};
}

Bytes section(const emu::Program& member, const std::string& name) {
  const auto symbol = member.symbols.find(name);
  if (symbol == member.symbols.end()) {
    throw Error(fmt::format("{} has no section {}", member.name, name));
  }
  return phase_at(member, symbol->second);
}

Bytes fullword(u32 value) {
  Bytes bytes;
  append32(bytes, value);
  return bytes;
}

}  // namespace

Library library_beside(const std::string& module) {
  const auto name = emu::MemberName::parse(module);
  if (!name) {
    throw Error(fmt::format("{} is not on a volume, so there is no SYS1.SSPLIB beside it", module));
  }
  return [volume = name->volume](const std::string& member) {
    return emu::read_module(emu::MemberName{volume, "SYS1.SSPLIB", member}.text());
  };
}

// Channel programs that run one after another, until one fails.
class Loader::Sequence {
 public:
  Sequence(Device& device, int adapter_type, Library library)
      : device_(device),
        type1_(adapter_type == 1 || adapter_type == 4),
        library_(std::move(library)),
        deadline_(device.clock(), [this] { time_out(); }),
        pause_(device.clock(), [this] { start_step(); }) {}

  void load(const emu::Program& program, Diag diag, Loaded done) {
    prepare();
    Bytes image(program.origin);
    append(image, program.text);
    if (image.empty()) throw Error("the program is empty");

    const Bytes phase2 = phase_at(library_(type1_ ? "IFLLD1P2" : "IFLLD2P2"), 0);
    const auto length = static_cast<u32>(phase2.size());
    if (diag == Diag::no) {
      Bytes phase1 = section(library_("IFLOADRN"), type1_ ? "CXWMINI1" : "CXWMAXI1");
      write16(phase1, phase2_length_in_phase1, length);
      add_write_ipl(phase1);
    } else {
      add_initial_test(diag, length);
    }
    add("the loader's second phase", Ccw::output(command::write_break, phase2));
    add_blocks("the program", image);
    add("the entry address", Ccw::output(command::write, fullword(program.entry)));
    run(std::move(done));
  }

  void dump(Dumped done) {
    prepare();
    const emu::Program member = library_(type1_ ? "IFWDMPT1" : "IFWDMPT2");
    add_write_ipl(section(member, type1_ ? "CXZNPH1" : "CXZXPH1"));
    add("the dump's second phase",
        Ccw::output(command::write, section(member, type1_ ? "CXZNPH2" : "CXZXPH2")));
    add("the registers", Ccw::input(command::read, dump_header_size));
    steps_.back().take = [this](const ChannelProgram& program) { begin_dump(program[0].data); };
    run([this, done = std::move(done)](const std::string& error, u8) {
      done(error, std::exchange(dump_, {}));
    });
  }

 private:
  struct Step {
    std::string what;
    ChannelProgram program;
    std::string awaits{};  ///< The test that must end before it is accepted.
    std::function<void(const ChannelProgram&)> take{};
  };

  void prepare() {
    if (done_) throw Error("a load or a dump is under way already");
    steps_.clear();
    running_test_.clear();
  }

  void add(std::string what, Ccw ccw) {
    steps_.push_back(
        {std::move(what), {std::move(ccw), Ccw::last()}, std::exchange(running_test_, {})});
  }

  void add_write_ipl(ByteView phase1) {
    steps_.push_back({"Sense", {Ccw::input(command::sense, 1, flag::suppress_length)}});
    add("Write IPL", Ccw::output(command::write_ipl, phase1));
    ChannelProgram& program = steps_.back().program;
    program.insert(program.begin(), Ccw::input(command::sense, 1));
  }

  void add_blocks(const std::string& what, Bytes text) {
    text.resize((text.size() + burst_size - 1) / burst_size * burst_size);
    for (std::size_t at = 0; at < text.size(); at += block_size) {
      const ByteView block = ByteView(text).subspan(at, std::min(block_size, text.size() - at));
      const bool last = at + block.size() == text.size();
      add(fmt::format("{} at X'{:X}'", what, at),
          Ccw::output(last ? command::write_break : command::write, block));
    }
  }

  void add_initial_test(Diag diag, u32 phase2_length) {
    Bytes monitor = phase_at(library_(type1_ ? "IFL3705A" : "IFL3705B"), 0);
    write16(monitor, phase2_length_in_monitor, phase2_length);
    if (diag == Diag::y6) monitor[monitor_flags] |= monitor_flag_y6;
    add_write_ipl(monitor);
    for (const char* name : {"IFL3705D", "IFL3705E"}) {
      const Bytes text = library_(name).text;
      if (text.size() <= test_origin) throw Error(fmt::format("{} holds no test", name));
      add_blocks(name, Bytes(text.begin() + test_origin, text.end()));
      running_test_ = name;
    }
  }

  void begin_dump(ByteView header) {
    for (std::size_t n = 0; n < dump_registers; ++n) {
      dump_.registers.push_back(read32(header, 4 + 4 * n));
    }
    dump_.keys.assign(header.begin() + dump_keys_at, header.end());
    dump_.storage.resize(std::min(read32(header, 0), emu::max_program_size));
    for (u32 address = dump_origin; address + block_size <= dump_.storage.size();
         address += block_size) {
      Bytes request = fullword(address);
      append32(request, block_size << 16);
      steps_.push_back({fmt::format("storage at X'{:X}'", address),
                        {Ccw::output(command::write, request),
                         Ccw::input(command::read, block_size), Ccw::last()},
                        {},
                        [this, address](const ChannelProgram& program) {
                          std::ranges::copy(program[1].data, dump_.storage.begin() + address);
                        }});
    }
  }

  void run(Loaded done) {
    done_ = std::move(done);
    next_step();
  }

  void next_step() {
    const bool testing = !steps_.front().awaits.empty();
    deadline_.start(testing ? test_limit : answer_limit);
    if (testing) return pause_.start(test_pause);
    start_step();
  }

  void start_step() {
    device_.start(steps_.front().program, [this](const Completion& end) { ended(end); });
  }

  void ended(const Completion& end) {
    const bool good = (end.status & ~status::attention) == status::done;
    if (!good && !steps_.front().awaits.empty()) return pause_.start(test_poll);
    // IBM's loader for a Type 2 says nothing when storage is full, but takes less than it is sent.
    const Ccw& first = end.program.front();
    if (!good || first.moved != first.data.size()) return finish(failure(end), end.status);

    const Step step = std::move(steps_.front());
    steps_.pop_front();
    if (step.take) step.take(end.program);
    if (steps_.empty()) return finish({}, end.status);
    next_step();
  }

  std::string failure(const Completion& end) const {
    const std::string& what = steps_.front().what;
    if (end.not_operational) {
      return what +
             ": the unit is not operational; its interface is switched off, or the "
             "controller has stopped and needs the Load key";
    }
    return fmt::format("{}: the controller answered {} after {} bytes{}", what,
                       channel::describe_status(end.status), end.program.front().moved.value_or(0),
                       what.starts_with("the program") ? "; it may be larger than storage" : "");
  }

  void time_out() {
    const Step& step = steps_.front();
    device_.reset();
    finish(step.awaits.empty() ? step.what + ": the controller did not answer"
                               : "the initial test failed in " + step.awaits,
           0);
  }

  void finish(const std::string& error, u8 status) {
    deadline_.stop();
    pause_.stop();
    std::exchange(done_, nullptr)(error, status);
  }

  Device& device_;
  const bool type1_;
  const Library library_;
  std::deque<Step> steps_;
  std::string running_test_;  ///< For the next step that is added.
  Dump dump_;
  Loaded done_;
  emu::Timer deadline_;
  emu::Timer pause_;
};

Loader::Loader(Device& device, int adapter_type, Library library)
    : sequence_(std::make_unique<Sequence>(device, adapter_type, std::move(library))) {}

Loader::~Loader() = default;

void Loader::load(const emu::Program& program, Diag diag, Loaded done) {
  sequence_->load(program, diag, std::move(done));
}

void Loader::dump(Dumped done) { sequence_->dump(std::move(done)); }

}  // namespace fep::tools
