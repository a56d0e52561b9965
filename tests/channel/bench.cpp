#include "tests/channel/bench.hpp"

#include <algorithm>

#include "channel/commands.hpp"
#include "emu/base/text.hpp"
#include "emu/isa/assembler.hpp"

namespace fep::test {

void TestHost::start(u8 code, Bytes bytes, Chain chain) {
  rest();
  data = std::move(bytes);
  ending.reset();
  port.start({code, data, chain == Chain::data, chain == Chain::command});
  rest();
}

void TestHost::write(std::string_view hex, Chain chain) {
  start(channel::command::write, from_hex(hex), chain);
}

void TestHost::read(std::size_t count, Chain chain) {
  start(channel::command::read, Bytes(count), chain);
}

void TestHost::halt() {
  port.halt();
  rest();
}

void TestHost::reset() {
  port.reset();
  rest();
}

void TestHost::end_program() {
  rest();
  port.end_program();
  rest();
}

std::optional<u8> TestHost::status() {
  rest();
  return ending ? std::optional(ending->status) : std::nullopt;
}

std::string TestHost::moved() {
  rest();
  return ending ? to_hex(ByteView(data).first(ending->moved)) : "not ended";
}

Bench::Bench(Specs specs, const emu::Model& model)
    : machine(model, emu::Log([this](const std::string& line) { log.push_back(line); })),
      adapters(machine, std::move(specs)) {
  machine.hold(emu::assemble(" START X'800'\nREST B REST\n END REST\n"));
}

TestHost& Bench::host(const channel::Address& address) {
  return hosts_.try_emplace(address, machine, adapters.port(address)).first->second;
}

u32 Bench::in(u8 address) { return machine.ccu().input(address).value(); }

void Bench::out(u8 address, u32 value) {
  if (!machine.ccu().output(address, value)) throw Error("input/output check");
}

void Bench::put(u32 address, std::string_view hex) {
  std::ranges::copy(from_hex(hex), machine.storage().bytes().begin() + address);
}

std::string Bench::peek(u32 address, std::size_t count) {
  return to_hex(machine.storage().bytes().subspan(address, count));
}

}  // namespace fep::test
