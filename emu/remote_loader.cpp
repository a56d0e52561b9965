#include "emu/remote_loader.hpp"

#include <algorithm>

#include "emu/addresses.hpp"
#include "emu/programs/builtin.hpp"

namespace fep::emu {
namespace {

constexpr u8 position_register = 0x68;
constexpr u8 control_register = 0x69;
constexpr u8 data_register = 0x6A;
constexpr u8 flag_register = 0x6B;

namespace out69 {
constexpr u16 interrupt_at_rest = bit(1, 6);
constexpr u16 resident = bit(1, 7);
}  // namespace out69

/// Bits 0.0 to 0.4 of X'6B'. They belong to the programs, and survive an IPL.
constexpr u16 program_flag_bits = 0xF800;

Bytes load_program(const Model& model, const RemoteLine& line) {
  Program program = builtin_program("remote");
  const auto at = [&](const char* symbol) { return program.symbols.at(symbol); };
  const u32 size = std::min(model.storage, u32{1} << model.width());
  write16(program.text, at("TRANSMIT"), line_vector(line.address));
  write16(program.text, at("RECEIVE"), line_vector(line.receive_address.value_or(line.address)));
  write32(program.text, at("SIZE"), size);
  program.text[at("STATION")] = line.station;
  return program.text;
}

}  // namespace

RemoteLoader::RemoteLoader(Machine& machine, const RemoteLine& line,
                           std::function<bool()> channel_enabled)
    : machine_(machine),
      channel_enabled_(std::move(channel_enabled)),
      channel_bootstrap_(machine.ccu().bootstrap()),
      load_program_(load_program(machine.model(), line)),
      store_(store_size),
      interrupt_(machine.clock(),
                 [this] { machine_.bus().request(*this, in76::remote_loader, 0); }) {
  machine_.bus().attach(*this, position_register, flag_register);
}

Answer RemoteLoader::input(u8 address) {
  if (address == data_register) return next_byte();
  return address == flag_register ? program_flags_ : 0;
}

bool RemoteLoader::output(u8 address, u32 value) {
  if (address == position_register) position_ = value;
  if (address == control_register) control(Latches(value));
  if (address == data_register) next_byte() = byte1(value);
  if (address == flag_register) program_flags_ = value & program_flag_bits;
  return true;
}

void RemoteLoader::reset() {
  const bool from_channel = !channel_bootstrap_.empty() && channel_enabled_ && channel_enabled_();
  machine_.ccu().set_bootstrap(from_channel ? channel_bootstrap_ : load_program_);
  if (!resident_) std::ranges::copy(machine_.storage().bytes().first(store_size), store_.begin());
  control(Latches(resident_ && !from_channel ? out69::resident : 0));
}

void RemoteLoader::control(Latches bits) {
  resident_ = bits.has(out69::resident);
  machine_.bus().request(*this, 0, 0);
  interrupt_.cancel();
  if (bits.has(out69::interrupt_at_rest)) interrupt_.post();
}

u8& RemoteLoader::next_byte() { return store_[position_++ % store_size]; }

}  // namespace fep::emu
