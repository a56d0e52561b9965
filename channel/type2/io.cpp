// The program's side: registers X'50' to X'5F'.
#include "channel/type2/adapter.hpp"

namespace fep::channel::type2 {
namespace {

u8 ipl_status(Latches mode) {
  Latches bits;
  bits.set(status::channel_end, mode.has(out57::ipl_channel_end));
  bits.set(status::attention, mode.has(out57::ipl_attention));
  bits.set(status::device_end, mode.has(out57::ipl_device_end));
  bits.set(status::unit_check, mode.has(out57::ipl_unit_check));
  bits.set(status::unit_exception, mode.has(out57::ipl_unit_exception));
  return byte1(bits.value());
}

}  // namespace

u16 Adapter::control_latches() const {
  Latches bits = latches_;
  bits.set(x55::active, phase_ != Phase::idle);
  bits.set(x55::command_chaining, user_->chaining());
  bits.set(position() == 0 ? x55::adapter1_selected : x55::adapter2_selected);
  return bits.value();
}

u16 Adapter::input(Register address) const {
  const bool has_word =
      command_.has(in5C::write | in5C::read | in5C::write_break | in5C::write_ipl);
  Latches interfaces((word_.address & ControlWord::address_mask) >> 16);
  interfaces.set(in58::interface_a_enabled, enabled(Side::a));
  interfaces.set(in58::interface_b_enabled, enabled(Side::b));
  // clang-format off
  switch (address) {
    case Register::incwar:        return incwar_;
    case Register::outcwar:       return outcwar_;
    case Register::count:         return word_.count;
    case Register::sense:         return halfword(sense_of(*user_), 0);
    case Register::status:        return halfword(status_, 0);
    case Register::control:       return control_latches();
    case Register::checks:        return checks_.value();
    case Register::bus_out:       return interfaces.value();
    case Register::steal_address: return static_cast<u16>(word_.address);
    case Register::data_buffer:   return halfword(code_, 0);
    case Register::command:
      return command_.value() | (has_word ? in5C::word_type(static_cast<int>(word_.type)) : 0);
    default:                      return 0;
  }
  // clang-format on
}

void Adapter::output(Register address, u16 value) {
  // clang-format off
  switch (address) {
    case Register::incwar:  incwar_ = value; break;
    case Register::outcwar: outcwar_ = value; break;
    case Register::sense:   sense() |= byte0(value); break;
    case Register::status:  status_ = byte0(value); break;
    case Register::control: latches_.set(value & x55::programmed); break;
    case Register::checks:  latches_.reset(value & x55::programmed); break;
    case Register::mode:    set_mode(Latches(value)); break;
    default:                break;
  }
  // clang-format on
  proceed();
}

void Adapter::set_mode(Latches bits) {
  allow_enable(!bits.has(out57::allow_disable));
  if (bits.has(out57::reset_level1)) checks_ = Latches();
  if (bits.has(out57::reset_channel_stop)) latches_.reset(x55::channel_stop);
  if (bits.has(out57::reset_reset)) {
    latches_.reset(x55::reset);
    retry();
  }
  if (bits.has(out57::program_abort) && phase_ != Phase::idle) {
    latches_.set(x55::program_abort);
    interrupt(Phase::ending);
  }
  if (bits.has(out57::reset_level3)) release(ipl_status(bits));
  if (bits.has(out57::program_interrupt)) interrupt_wanted_ = true;
}

Adapter& Bank::add(const Adapter::Slot& slot) {
  attach(Register::incwar, Register::last);
  return fit(std::make_unique<Adapter>(slot, *this));
}

void Bank::update_requests() {
  Latches level1;
  Latches level3;
  for (const auto& adapter : adapters_) {
    const bool first = adapter->position() == 0;
    level1.set(first ? emu::in76::adapter1 : emu::in76::adapter2, adapter->level1_request());
    level3.set(first ? emu::in77::adapter1 : emu::in77::adapter2, adapter->level3_request());
  }
  bus_.request(*this, level1.value(), level3.value());
}

bool Bank::output(u8 address, u32 value) {
  const bool selects = Register{address} == Register::mode;
  if (selects) select(Latches(value).has(out57::select_adapter1) ? 0 : 1);
  return Base::output(address, value) || selects;
}

}  // namespace fep::channel::type2
