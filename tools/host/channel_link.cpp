#include "tools/host/channel_link.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "scanner/station/sna/piu.hpp"

namespace fep::tools {
namespace {

namespace status = channel::status;

constexpr std::size_t th_count_at = 8;
constexpr int max_errors = 5;
constexpr u8 sense_not_initialized = 0x02;

/// VTAM's buffers lie apart, each with its own CCW and a TIC to the next.
void add_linked(ChannelProgram& program, Ccw ccw) {
  program.push_back(Ccw::tic(program.size() + 1));
  program.push_back(std::move(ccw));
}

}  // namespace

ChannelLink::ChannelLink(Device& device, const HostBuffers& buffers, std::size_t write_size,
                         Events events)
    : device_(device),
      buffers_(buffers),
      write_size_(std::max<std::size_t>(write_size, 1)),
      events_(std::move(events)) {}

void ChannelLink::open(u8 ending) {
  close();
  open_ = true;
  device_.on_unsolicited([this](u8 bits) { unsolicited(bits); });
  unsolicited(ending);
}

void ChannelLink::restart() {
  open(0);
  layout_ = {{}, 2};
  run({Ccw::control(command::restart_reset), Ccw::last()}, &ChannelLink::transferred);
}

void ChannelLink::close() {
  if (busy_) device_.reset();
  if (open_) device_.on_unsolicited({});
  open_ = busy_ = input_waiting_ = sense_needed_ = false;
  second_write_start_ = second_read_start_ = false;
  errors_ = 0;
  output_.clear();
  slowed_ = false;
}

void ChannelLink::send(Bytes piu) {
  if (!open_ || piu.empty()) return;
  output_.push_back(std::move(piu));
  proceed();
}

void ChannelLink::unsolicited(u8 bits) {
  input_waiting_ = input_waiting_ || (bits & status::attention) != 0;
  sense_needed_ = sense_needed_ || (bits & status::unit_check) != 0;
  proceed();
}

void ChannelLink::proceed() {
  if (!open_ || busy_ || delivering_) return;
  if (sense_needed_) {
    return run({Ccw::input(command::sense, 1, flag::suppress_length)}, &ChannelLink::sensed);
  }
  const bool write = !output_.empty() && !slowed_;
  if (!write && !input_waiting_) return;
  ChannelProgram program;
  layout_.piu_ends.clear();
  if (write) add_writes(program);
  add_reads(program);
  run(std::move(program), &ChannelLink::transferred);
}

void ChannelLink::run(ChannelProgram program, void (ChannelLink::*then)(const Completion&)) {
  busy_ = true;
  device_.start(std::move(program), [this, then](const Completion& end) {
    busy_ = false;
    if (end.not_operational) return fail("the unit is not operational");
    (this->*then)(end);
    proceed();
  });
}

void ChannelLink::add_writes(ChannelProgram& program) {
  program.push_back(
      Ccw::control(second_write_start_ ? command::write_start1 : command::write_start0));
  const std::size_t count = std::min(output_.size(), max_pius_per_write);
  for (std::size_t i = 0; i < count; ++i) {
    const u8 code = i + 1 == count ? command::write_break : command::write;
    ByteView rest = output_[i];
    for (; rest.size() > write_size_; rest = rest.subspan(write_size_)) {
      add_linked(program, Ccw::output(code, rest.first(write_size_),
                                      flag::chain_data | flag::suppress_length));
    }
    add_linked(program, Ccw::output(code, rest));
    layout_.piu_ends.push_back(program.size() - 1);
  }
  const std::size_t stop = program.size() + 2;
  const std::size_t go_on = stop + 1;
  program.push_back(Ccw::tic(input_waiting_ ? go_on : stop));
  program.push_back(Ccw::tic(go_on));
  program.push_back(Ccw::last());
  program.push_back(Ccw::control(command::no_op));
  program.push_back(Ccw::tic(program.size() + 1));
}

void ChannelLink::add_reads(ChannelProgram& program) {
  layout_.read_start = program.size();
  program.push_back(Ccw::control(second_read_start_ ? command::read_start1 : command::read_start0));
  for (std::size_t i = 0; i < buffers_.count; ++i) {
    add_linked(program, Ccw::input(command::read, buffers_.size));
  }
  program.push_back(Ccw::last());
}

void ChannelLink::transferred(const Completion& end) {
  const Latches bits(end.status);
  if (end.program_check) return fail("the channel found a program check");
  if (end.last >= layout_.read_start) input_waiting_ = false;
  if (bits.has(status::attention)) input_waiting_ = true;

  const bool refused = bits.has(status::unit_check | status::busy);
  account_for_writes(end, !refused && !bits.has(status::unit_exception));
  if (refused) {
    // Repeating a Read Start makes NCP send the same PIUs again.
    input_waiting_ = input_waiting_ || end.last >= layout_.read_start;
    sense_needed_ = bits.has(status::unit_check);
    return;
  }
  errors_ = 0;
  if (!expected(end)) {
    return fail(fmt::format("command {:02X} ended the channel program with status {:02X}",
                            end.program[end.last].code, end.status));
  }
  if (end.last <= layout_.read_start) return;

  second_read_start_ = !second_read_start_;
  delivering_ = true;
  for (const Bytes& piu : take_input(end)) {
    follow_slowdown(piu);
    if (open_) events_.received(piu);
  }
  delivering_ = false;
}

/// Any other ending makes VTAM give the controller up.
bool ChannelLink::expected(const Completion& end) const {
  const Latches bits(end.status);
  if (bits.has(status::control_unit_end)) return false;
  switch (end.program[end.last].code) {
    case command::read:
      return true;
    case command::no_op:
      // The No-op after the last Read is never reached if MAXBFRU agrees. Attention with a No-op
      // would be overlooked.
      return end.last < layout_.read_start && !bits.has(status::attention);
    case command::write_break:
      return bits.has(status::unit_exception | status::attention);
    default:
      return bits.has(status::unit_exception);
  }
}

/// `accepted` tells of the last CCW; the chain would not have passed an earlier one otherwise.
void ChannelLink::account_for_writes(const Completion& end, bool accepted) {
  if (layout_.piu_ends.empty()) return;
  const std::size_t passed = end.last + (accepted ? 1 : 0);
  const bool all = passed > layout_.piu_ends.back();
  if (all) {
    second_write_start_ = !second_write_start_;
    output_.erase(output_.begin(), output_.begin() + std::ssize(layout_.piu_ends));
  } else if ((end.status & status::unit_exception) != 0) {
    // All is written again later: the same Write Start makes NCP drop what it has already.
    slowed_ = input_waiting_ = true;
  }
}

/// Only NCP's word ends a slowdown; VTAM does not try again by itself.
void ChannelLink::follow_slowdown(ByteView bytes) {
  const auto piu = scanner::sna::Piu::parse(bytes);
  if (!piu || piu->format != scanner::sna::Format::fid1 || piu->is_response()) return;
  if (piu->code() == scanner::sna::service::entering_slowdown) slowed_ = true;
  if (piu->code() == scanner::sna::service::exiting_slowdown) slowed_ = false;
}

/// A real channel reports only the last count, so lengths come from the transmission headers.
std::vector<Bytes> ChannelLink::take_input(const Completion& end) const {
  std::vector<Bytes> pius;
  std::size_t missing = 0;
  for (std::size_t i = layout_.read_start; i <= end.last; ++i) {
    if (end.program[i].code != command::read) continue;
    ByteView data = end.program[i].moved_data();
    data =
        data.subspan(std::min(data.size(), missing == 0 ? buffers_.header_pad : buffers_.text_pad));
    if (missing == 0) {
      if (data.size() < th_size) continue;
      missing = th_size + read16(data, th_count_at);
      pius.emplace_back();
    }
    data = data.first(std::min(data.size(), missing));
    append(pius.back(), data);
    missing -= data.size();
  }
  if (missing != 0) pius.pop_back();
  return pius;
}

void ChannelLink::sensed(const Completion& end) {
  sense_needed_ = false;
  input_waiting_ = input_waiting_ || (end.status & status::attention) != 0;
  const u8 sense = end.program[0].data[0];
  if ((sense & sense_not_initialized) != 0) return fail("the controller awaits a load");
  if (++errors_ == max_errors) fail(fmt::format("unit check persists, with sense {:02X}", sense));
}

void ChannelLink::fail(const std::string& why) {
  close();
  events_.failed(why);
}

}  // namespace fep::tools
