#include "tests/ibm/unit_driver.hpp"

#include <fmt/core.h>

#include <utility>

#include "emu/base/text.hpp"
#include "emu/image/module.hpp"
#include "tests/support/paths.hpp"

namespace fep::test {
namespace {

using namespace tools;
namespace status = channel::status;

// From the decks' HOST macro.
constexpr std::size_t buffers = 4;
constexpr std::size_t buffer_size = 4016;
constexpr std::size_t pad = 28;

constexpr std::size_t header_size = 10;
constexpr std::size_t length_at = 8;

}  // namespace

UnitDriver::UnitDriver(Device& device, int adapter_type, RunUntil run_until)
    : device_(device),
      run_until_(std::move(run_until)),
      loader_(device, adapter_type,
              library_beside(data_file("ncpssp.144").string() + ":SYS1.NCPLOAD(ANY)")) {
  device_.on_unsolicited([this](u8 status) { pending_ |= status; });
}

UnitDriver::~UnitDriver() { device_.on_unsolicited({}); }

void UnitDriver::await(const std::function<bool()>& done, const char* what) {
  if (!run_until_(done)) throw Error(fmt::format("{} did not end", what));
}

void UnitDriver::start(ChannelProgram program) {
  completion_.reset();
  device_.start(std::move(program), [this](Completion completion) {
    pending_ |= completion.status & status::attention;
    // Status modifier, which skips the CCW after a Write Break, stands in for attention.
    if (completion.last >= 2 &&
        completion.program[completion.last - 2].code == command::write_break &&
        completion.program[completion.last - 1].code == command::no_op) {
      pending_ |= status::attention;
    }
    completion_ = std::move(completion);
  });
}

Completion UnitDriver::wait() {
  await([this] { return ended(); }, "the channel program");
  return *completion_;
}

Completion UnitDriver::run(ChannelProgram program) {
  start(std::move(program));
  return wait();
}

u8 UnitDriver::control(u8 code) { return run({Ccw::control(code, flag::suppress_length)}).status; }

u8 UnitDriver::sense() {
  const Completion end = run({Ccw::input(command::sense, 1, 0)});
  if ((end.status & ~status::attention) != status::done || end.incorrect_length) {
    throw Error(fmt::format("Sense ended with {:02X}", end.status));
  }
  return end.program[0].data[0];
}

bool UnitDriver::await_status(u8 bits) {
  const bool came = run_until_([&] { return (pending_ & bits) != 0; });
  pending_ &= static_cast<u8>(~bits);
  return came;
}

std::string UnitDriver::try_load(const emu::Program& program, Diag diag) {
  std::optional<std::string> result;
  loader_.load(program, diag, [&](const std::string& error, u8 status) {
    result = error;
    pending_ = status & status::attention;
  });
  await([&] { return result.has_value(); }, "the load");
  ncp_ = {};
  return *result;
}

void UnitDriver::load(const std::string& module, Diag diag) {
  const std::string error = try_load(emu::read_module(module), diag);
  if (!error.empty()) throw Error(error);
}

Dump UnitDriver::dump() {
  std::optional<std::pair<std::string, Dump>> result;
  loader_.dump([&](const std::string& error, Dump dump) { result = {error, std::move(dump)}; });
  await([&] { return result.has_value(); }, "the dump");
  if (!result->first.empty()) throw Error(result->first);
  return result->second;
}

u8 UnitDriver::next_write_start() {
  ncp_.second_write_start = !ncp_.second_write_start;
  return ncp_.second_write_start ? command::write_start0 : command::write_start1;
}

Completion UnitDriver::write_pius(const std::vector<Bytes>& pius) {
  ChannelProgram program{Ccw::control(next_write_start())};
  for (const Bytes& piu : pius) program.push_back(Ccw::output(command::write, piu));
  program.back().code = command::write_break;
  program.insert(program.end(), 2, Ccw::last());
  return run(program);
}

std::vector<std::string> UnitDriver::read_pius(std::size_t count) {
  std::vector<std::string> pius;
  while (pius.size() < count) {
    if (!await_status(status::attention)) throw Error("the NCP has nothing to be read");
    ChannelProgram program{
        Ccw::control(ncp_.second_read_start ? command::read_start1 : command::read_start0)};
    program.insert(program.end(), buffers, Ccw::input(command::read, buffer_size));
    program.push_back(Ccw::last());
    const Completion end = run(program);
    if (end.last > 0) ncp_.second_read_start = !ncp_.second_read_start;
    for (std::size_t at = 1; at <= std::min(end.last, buffers); ++at) {
      const ByteView piu = ByteView(end.program[at].data).subspan(pad);
      pius.push_back(to_hex(piu.first(header_size + read16(piu, length_at))));
    }
  }
  return pius;
}

std::string UnitDriver::activate_ncp() {
  const auto expect = [](const std::string& piu, std::string_view start) {
    if (!piu.starts_with(start)) throw Error(fmt::format("read {}, not {}...", piu, start));
    return piu.substr(start.size());
  };
  expect(read_pius(1).at(0), "1D00000080000000000A2B00005009");
  write_pius({from_hex("1F00 8000 0800 0001 000C 6B8000 110101050000000001")});
  const std::string name = expect(read_pius(1).at(0), "1F00080080000001000DEB80001101");
  write_pius({from_hex("1F00 8000 0800 0002 0004 6B8000 A0")});
  expect(read_pius(1).at(0), "1F000800800000020004EB8000A0");
  return std::string(trim(from_ebcdic(from_hex(name))));
}

Bytes UnitDriver::date_request() {
  Bytes piu =
      from_hex(fmt::format("1E00 8000 0800 {:04X} 001D 0B8000 010211 8000 01", ++ncp_.sequence));
  append(piu, to_ebcdic("01/01/80.00100.00.00"));
  return piu;
}

std::string UnitDriver::date_response(u16 sequence) {
  return fmt::format("1E0008008000{:04X}00068B8000010211", sequence);
}

}  // namespace fep::test
