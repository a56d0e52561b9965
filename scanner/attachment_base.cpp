#include "scanner/attachment_base.hpp"

#include <utility>

#include "emu/addresses.hpp"
#include "scanner/type2/icw.hpp"
#include "scanner/type3/icw.hpp"

namespace fep::scanner {
namespace {

namespace out43 {
constexpr u16 set = bit(0, 0);
constexpr u16 reset = bit(0, 1);
constexpr u16 display_request = bit(0, 2);
constexpr u16 disable_lib(int index) { return static_cast<u16>(bit(0, 7) >> index); }
constexpr u16 level1_request = bit(1, 5);
constexpr u16 disable_scanner = bit(1, 6);
}  // namespace out43

constexpr int libs = 6;
constexpr u8 line_unit_connected = 0x4D;  ///< An input register of the 4705.

bool is_type3(const Frame& frame) { return frame.type != Type::type2; }

}  // namespace

AttachmentBase::AttachmentBase(emu::Machine& machine, const std::vector<Type>& types)
    : machine_(machine),
      notices_(machine.log()),
      presenter_(machine.clock(), [this] { present_next(); }) {
  for (const Type type : types) {
    const int index = static_cast<int>(frames_.size());
    frames_.push_back(
        std::make_unique<Frame>(Frame{machine, *this, type, index, {machine.clock(), notices_}}));
    for (const u16 address : addresses(type, index)) {
      if (type == Type::type2) {
        interfaces_[address] = std::make_unique<type2::Icw>(*frames_.back(), address);
      } else {
        interfaces_[address] = std::make_unique<type3::Icw>(*frames_.back(), address);
      }
    }
  }
}

LineSet* AttachmentBase::line_set(u16 address) {
  return address < address_count && interfaces_[address] ? &interfaces_[address]->line_set()
                                                         : nullptr;
}

emu::Answer AttachmentBase::input(u8 address) {
  if (address == reg::abar && !frames_.empty()) return read_abar();
  Frame* frame = addressed_frame(address);
  if (!frame) return std::nullopt;
  if (address == reg::control) return frame->checks;
  // High-speed select, and the checks of work registers, which cannot fail.
  if (address < reg::control && is_type3(*frame)) return 0;
  if (address == reg::sdf) return frame->displayed ? frame->displayed->display() : 0;
  if (address == line_unit_connected && machine_.model().family == emu::Family::amdahl4705) {
    return frame->enabled ? bit(1, 7) : 0;
  }
  Interface* interface = interfaces_[abar_].get();
  if (!interface && address > reg::control) return 0;
  const emu::Answer value = interface ? interface->input(address) : std::nullopt;
  if (!value) report_type(*frame, address);
  return value;
}

bool AttachmentBase::output(u8 address, u32 value) {
  if (address <= reg::substitution && !frames_.empty()) {
    if (address == reg::abar) load_abar((value >> abar_shift()) % address_count);
    return true;
  }
  Frame* frame = addressed_frame(address);
  if (!frame) return false;
  if (address == reg::control) control(*frame, Latches(value));
  if (address <= reg::control) return true;
  Interface* interface = interfaces_[abar_].get();
  if (!interface) {
    const bool sets_mode = address == reg::lcd_pcf && pcf_in(value) == Pcf::set_mode;
    if (sets_mode) notices_.no_line(static_cast<u16>(abar_));
    // Only a Type 1 is enabled through this register, before any address has been given.
    if (address == reg::lcd_pcf && !addressed_) notices_.wrong_scanner(0, "1", frame->type);
    return true;
  }
  if (interface->output(address, value)) return true;
  report_type(*frame, address);
  return false;
}

// Programs find out which scanners are installed by trying the control register of each.
Frame* AttachmentBase::addressed_frame(u8 address) {
  const std::size_t index = abar_ / addresses_per_frame;
  if (index < frames_.size()) return frames_[index].get();
  if (address > reg::control) notices_.no_scanner(static_cast<int>(index));
  return nullptr;
}

void AttachmentBase::report_type(const Frame& frame, u8 address) {
  if (is_type3(frame)) return;
  notices_.wrong_scanner(frame.index, address > reg::icw_32 ? "3" : "1", frame.type);
}

// An address is the offset of a halfword in the vector table; in a 4705's EC mode, of a word.
int AttachmentBase::abar_shift() const {
  const bool ec_mode =
      machine_.model().family == emu::Family::amdahl4705 && machine_.ccu().width() == 20;
  return ec_mode ? 2 : 1;
}

u32 AttachmentBase::read_abar() {
  if (presented_ && machine_.ccu().level() == 2) {
    Interface& taken = *std::exchange(presented_, nullptr);
    taken.pending = false;
    taken.line_set().wake();
    load_abar(taken.line_set().address());
    if (waiting_count_ != 0) presenter_.post();
    update_requests();
  }
  return emu::line_vector(abar_, abar_shift());
}

void AttachmentBase::load_abar(std::size_t address) {
  abar_ = address;
  addressed_ = true;
  if (interfaces_[abar_]) interfaces_[abar_]->select();
}

void AttachmentBase::control(Frame& frame, Latches bits) {
  if (bits.has(out43::set) == bits.has(out43::reset)) return;
  const bool on = bits.has(out43::set);
  if (bits.has(out43::display_request) && interfaces_[abar_]) {
    interfaces_[abar_]->set_display_request(on);
  }
  const u8 libs_before = frame.disabled_libs;
  for (int lib = 0; lib < libs; ++lib) {
    if (!bits.has(out43::disable_lib(lib))) continue;
    frame.disabled_libs =
        static_cast<u8>(on ? frame.disabled_libs | 1 << lib : frame.disabled_libs & ~(1 << lib));
  }
  if (bits.has(out43::level1_request)) {
    set_level1_request(frame, on);
    if (!on) frame.checks = 0;
  }
  const bool enables = bits.has(out43::disable_scanner) && !on && !frame.enabled;
  if (bits.has(out43::disable_scanner) && on) disable(frame);
  if (enables) frame.enabled = true;
  if (enables || frame.disabled_libs != libs_before) {
    for (const auto& interface : interfaces_of(frame)) {
      if (interface) interface->line_set().wake();
    }
  }
  update_requests();
}

void AttachmentBase::disable(Frame& frame) {
  frame.enabled = false;
  frame.displayed = nullptr;
  for (const auto& interface : interfaces_of(frame)) {
    if (!interface) continue;
    interface->pending = false;
    interface->reset();
  }
  if (presented_ && !presented_->pending) presented_ = nullptr;
  std::vector<Interface*> others;
  while (Interface* each = dequeue()) {
    if (each->pending) others.push_back(each);
  }
  for (Interface* each : others) enqueue(*each);
  if (!others.empty()) presenter_.post();
}

void AttachmentBase::reset() {
  for (const auto& frame : frames_) {
    disable(*frame);
    frame->disabled_libs = 0;
    frame->checks = 0;
  }
  abar_ = 0;
  addressed_ = false;
  level1_requests_ = 0;
  update_requests();
}

void AttachmentBase::request_service(Interface& interface) {
  if (std::exchange(interface.pending, true)) return;
  enqueue(interface);
  present_next();
}

void AttachmentBase::check(Frame& frame, u16 causes) {
  frame.checks |= causes;
  set_level1_request(frame, true);
  update_requests();
}

void AttachmentBase::set_level1_request(const Frame& frame, bool on) {
  Latches requests(level1_requests_);
  requests.set(emu::in76::scanner(frame.index), on);
  level1_requests_ = requests.value();
}

void AttachmentBase::enqueue(Interface& interface) {
  Queue& queue = waiting_[static_cast<std::size_t>(interface.priority())];
  interface.next_pending = nullptr;
  (queue.first ? queue.last->next_pending : queue.first) = &interface;
  queue.last = &interface;
  ++waiting_count_;
}

Interface* AttachmentBase::dequeue() {
  for (auto queue = waiting_.rbegin(); queue != waiting_.rend(); ++queue) {
    if (!queue->first) continue;
    --waiting_count_;
    return std::exchange(queue->first, queue->first->next_pending);
  }
  return nullptr;
}

void AttachmentBase::present_next() {
  if (presented_) return;
  presented_ = dequeue();
  update_requests();
}

void AttachmentBase::update_requests() {
  machine_.bus().request(*this, level1_requests_, presented_ ? emu::in77::scanner : 0);
}

std::span<std::unique_ptr<Interface>> AttachmentBase::interfaces_of(const Frame& frame) {
  return std::span(interfaces_)
      .subspan(static_cast<std::size_t>(frame.index) * addresses_per_frame, addresses_per_frame);
}

}  // namespace fep::scanner
