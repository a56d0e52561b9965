// Commands, status and control words.
#include "channel/type2/adapter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace fep::channel::type2 {
namespace {

using Direction = Subchannel::Direction;
using Flow = Subchannel::Flow;
using Type = ControlWord::Type;

// A chain of so many control words that move nothing is taken to be a loop.
constexpr int max_idle_words = 256;
// Control words lie on halfwords, so the adapter ignores this bit of their address.
constexpr u16 odd_address = bit(1, 7);

u16 decode(u8 code) {
  // clang-format off
  switch (code) {
    case command::test_io:     return in5C::test_io;
    case command::no_op:       return in5C::no_op;
    case command::sense:       return in5C::sense;
    case command::write:       return in5C::write;
    case command::read:        return in5C::read;
    case command::write_break: return in5C::write_break;
    case command::write_ipl:   return in5C::write_ipl;
    default:                   return in5C::control;
  }
  // clang-format on
}

}  // namespace

Adapter::Adapter(const Slot& slot, Bank& bank)
    : channel::Adapter(slot), bank_(bank), user_(&subchannel(Side::a)) {}

void Adapter::reset_latches(bool loading) {
  // The checks survive for the bootstrap to record, and so does a command, for it to end.
  if (!user_->active()) phase_ = Phase::idle;
  latches_ = Latches();
  status_ = 0;
  senses_ = {};
  interrupt_wanted_ = false;
  level3_ = phase_ != Phase::idle;
  if (loading) return;
  command_ = Latches();
  if (level3_) phase_ = Phase::ending;
}

bool Adapter::held_by_other(const Subchannel& subchannel) const {
  return &subchannel != user_ && (user_->holds_adapter() || user_->reset_pending());
}

void Adapter::attend(Subchannel& subchannel) {
  subchannel.take_halt();  // It shows as channel stop.
  if (subchannel.take_reset()) system_reset(subchannel);
  if (subchannel.selecting() && !held_by_other(subchannel)) select(subchannel);
}

void Adapter::system_reset(Subchannel& subchannel) {
  senses_[static_cast<std::size_t>(subchannel.address().side)] = 0;
  if (held_by_other(subchannel)) return;
  drop_command();
  latches_.set(x55::reset);
  retry();
}

void Adapter::drop_command() {
  phase_ = Phase::idle;
  status_ = 0;
  latches_.reset(x55::incwar_valid | x55::outcwar_valid | x55::zero_count_override |
                 x55::program_abort | x55::write_break | x55::channel_stop);
}

u8 Adapter::sense_of(const Subchannel& subchannel) const {
  const u8 sense = senses_[static_cast<std::size_t>(subchannel.address().side)];
  return initialised() ? sense : sense | sense::not_initialised;
}

void Adapter::give_sense(Subchannel& subchannel) {
  subchannel.accept();
  if (subchannel.flow(Direction::outbound) == Flow::go) {
    subchannel.window()[0] = sense_of(subchannel);
    subchannel.advance(1);
  }
  subchannel.present(status::done);
}

void Adapter::select(Subchannel& subchannel) {
  const u8 code = subchannel.code();
  const u16 decoded = decode(code);
  if (Latches(decoded).has(in5C::answered_by_hardware)) {
    user_ = &subchannel;
    // IBM's test monitor would take a Write Break that lingered here for a second one.
    command_ = Latches(decoded);
    return code == command::sense ? give_sense(subchannel) : subchannel.answer(status::done);
  }
  if (code == command::write_ipl && write_ipl_restarts()) {
    begin(subchannel, decoded, Phase::suspended);
    return start_ipl();
  }
  if (!has_program()) return subchannel.cut_off();
  if (level3_request()) return;
  if (code == command::write_ipl) return begin(subchannel, decoded, Phase::suspended);
  if (!initialised()) return subchannel.answer(status::done | status::unit_check);
  if (decoded == in5C::control) return begin(subchannel, decoded, Phase::ending);

  begin(subchannel, decoded, Phase::moving);
  if (!latches_.has(valid_latch())) return end_command(status::unit_exception);
  start_transfer();
}

void Adapter::begin(Subchannel& subchannel, u16 decoded, Phase phase) {
  subchannel.accept();
  user_ = &subchannel;
  code_ = subchannel.code();
  command_ = Latches(decoded);
  sense() = status_ = 0;
  latches_.set(x55::write_break, decoded == in5C::write_break);
  latches_.reset(x55::channel_stop);
  phase_ = phase;
  level3_ = phase != Phase::moving;
}

void Adapter::interrupt(Phase phase) {
  phase_ = phase;
  level3_ = true;
}

// The program has reset the level 3 request.
void Adapter::release(u8 ipl_status) {
  const Latches status(std::exchange(status_, 0) | ipl_status);
  const bool abort = latches_.has(x55::program_abort);
  level3_ = false;
  latches_.reset(x55::zero_count_override | x55::program_interrupt | x55::program_abort);
  if (phase_ == Phase::idle) {
    // An NCP that was not loaded over the channel ends a write that never began, with attention.
    latches_.set(x55::attention, latches_.has(x55::attention) || status.has(status::attention));
    if (Latches(ipl_status).has(status::device_end)) present_unsolicited(ipl_status);
  } else if (abort ||
             status.has(status::device_end | status::unit_check | status::unit_exception)) {
    if (abort) sense() |= sense::abort;
    // IBM's loader sets a sense bit and then only device end.
    end_command(byte1(status.value() | (sense() != 0 ? status::unit_check : 0)));
  } else if (phase_ == Phase::suspended) {
    start_transfer();
  }
  retry();
}

void Adapter::end_command(u8 status) {
  phase_ = Phase::idle;
  latches_.reset(x55::write_break);
  if (user_->active()) user_->present(status | status::done);
}

void Adapter::present_unsolicited(u8 status) {
  const auto listens = [this](const Subchannel& each) {
    return each.connected() && enabled(each.address().side);
  };
  Subchannel& other = subchannel(user_->address().side == Side::a ? Side::b : Side::a);
  (listens(*user_) ? *user_ : other).present(status);
}

void Adapter::proceed() {
  if (phase_ == Phase::moving && !user_->reset_pending()) transfer();
  // An interrupt of the program's own would abend NCP in the middle of a command.
  if (phase_ == Phase::idle && !level3_request() && !user_->chaining()) {
    if (latches_.has(x55::attention)) present_unsolicited(status::attention);
    latches_.reset(x55::attention);
    if (std::exchange(interrupt_wanted_, false)) {
      latches_.set(x55::program_interrupt);
      level3_ = true;
    }
  }
  bank_.update_requests();
}

void Adapter::start_transfer() {
  phase_ = Phase::moving;
  if (latches_.has(valid_latch()) || command_.has(in5C::write_ipl)) {
    fetch_word();
  } else {
    check(in56::invalid_cwar, "the transfer was resumed with no valid control word",
          reading() ? outcwar_ : incwar_);
  }
}

void Adapter::transfer() {
  for (int idle_words = 0; phase_ == Phase::moving;) {
    if (word_.count != 0) {
      if (!move_data()) return;
      idle_words = 0;
    } else if (++idle_words > max_idle_words) {
      check(in56::invalid_format, "a loop of empty control words", reading() ? outcwar_ : incwar_);
    } else {
      finish_word();
    }
  }
}

void Adapter::fetch_word() {
  u16& cwar = reading() ? outcwar_ : incwar_;
  for (bool after_tic = false;; after_tic = true) {
    const u16 address = cwar & ~odd_address;
    if (!machine().storage().holds(address, ControlWord::size)) {
      return check(in56::invalid_cwar, "a control word beyond storage", address);
    }
    const ControlWord word(read32(machine().storage().bytes(), address));
    const bool tic = word.type == Type::tic;
    cwar = static_cast<u16>(tic ? word.address : address + ControlWord::size);
    if (tic ? after_tic : (word.type == Type::in) == reading()) {
      return check(in56::invalid_format, "a control word of the wrong kind", address);
    }
    if (!tic) {
      word_ = word;
      return;
    }
  }
}

// False if the transfer cannot go on.
bool Adapter::move_data() {
  const Direction direction = reading() ? Direction::outbound : Direction::inbound;
  const Flow flow = user_->flow(direction);
  if (flow == Flow::stop) stop_transfer();
  if (flow != Flow::go) return false;

  const std::span<u8> window = user_->window();
  const std::span<u8> bytes = window.first(std::min<std::size_t>(window.size(), word_.count));
  if (!steal(direction, word_.address, bytes)) {
    check(in56::data_address, "data beyond storage, or protected,", word_.address);
    return false;
  }
  word_.count = static_cast<u16>(word_.count - bytes.size());
  word_.address += static_cast<u32>(bytes.size());
  user_->advance(bytes.size());
  return true;
}

void Adapter::finish_word() {
  if (!word_.chain) latches_.reset(valid_latch());
  if (word_.zero_count_override) {
    latches_.set(x55::zero_count_override);
    interrupt(word_.type == Type::out_stop ? Phase::ending : Phase::suspended);
  } else if (!word_.chain) {
    latches_.set(x55::channel_stop, !reading() && user_->exhausted());
    interrupt(Phase::ending);
  } else if (word_.type == Type::out_stop) {
    end_command(status::done);
  } else {
    // Before it is known whether the host has more: NCP counts on finding this word untouched.
    fetch_word();
  }
}

void Adapter::stop_transfer() {
  latches_.set(x55::channel_stop);
  latches_.reset(valid_latch());
  interrupt(Phase::ending);
}

void Adapter::check(u16 cause, std::string_view text, u32 address) {
  if (!level1_request()) {
    machine().log().warning(
        202, fmt::format("channel adapter {} check: {} at {:05X}", position() + 1, text, address));
  }
  checks_.set(cause);
  latches_.reset(valid_latch());
  interrupt(Phase::ending);
}

}  // namespace fep::channel::type2
