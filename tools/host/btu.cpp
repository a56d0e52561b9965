#include "tools/host/btu.hpp"

namespace fep::tools::btu {
namespace {

// The RU starts with a pad.
constexpr std::size_t command_at = 1;
constexpr std::size_t flags_at = 3;
constexpr std::size_t response_at = 5;
constexpr std::size_t text_at = 7;

// The system response.
constexpr u8 error_bit = 0x80;
constexpr u8 phase_bits = 0x60;
constexpr u8 reason_bits = 0x1F;
constexpr u8 input_read = 0x02;
constexpr u8 status_read = 0x05;
constexpr u8 status_read_with_error = 0x0A;
constexpr u8 disconnect_received = 0x0C;
constexpr u8 break_received = 0x13;
constexpr u8 session_started = 0x18;
constexpr u8 command_reset = 0x1E;

// The extended response: how the line operation began, and how it ended.
constexpr u8 first_status_bits = 0xE0;
constexpr u8 special = 0x80;
constexpr u8 hardware_check = 0xE0;
constexpr u8 final_status_bits = 0x1E;
constexpr u8 time_out = 0x00;
constexpr u8 end_of_block = 0x14;
constexpr u8 wack = 0x1E;
constexpr u8 break_in_text = 0x14;  // after `special`
constexpr u8 break_alone = 0x1A;
constexpr u8 disconnected = 0x1C;

}  // namespace

std::optional<Response> Response::parse(const Piu& piu) {
  if (piu.ru.size() < text_at) return {};
  return Response{Command(read16(piu.ru, command_at)), Latches(read16(piu.ru, flags_at)),
                  piu.ru[response_at], piu.ru[response_at + 1], ByteView(piu.ru).subspan(text_at)};
}

bool Response::failed() const { return (system & error_bit) != 0; }
bool Response::last() const { return failed() || (system & phase_bits) == phase_bits; }
bool Response::has_input() const { return !failed() && (system & reason_bits) == input_read; }

bool Response::is_status_message() const {
  return (system & phase_bits) != 0 &&
         (system & reason_bits) == (failed() ? status_read_with_error : status_read);
}

bool Response::was_reset() const { return failed() && (system & reason_bits) == command_reset; }

bool Response::saw_break() const {
  const u8 ending = extended & final_status_bits;
  const bool on_line = (extended & first_status_bits) == special &&
                       (ending == break_in_text || ending == break_alone);
  return failed() && (on_line || (system & reason_bits) == break_received);
}

bool Response::contacted_already() const {
  return failed() && (system & reason_bits) == session_started;
}

bool Response::timed_out() const {
  return failed() && (system & phase_bits) != 0 && !line_failed() &&
         (extended & final_status_bits) == time_out;
}

bool Response::line_failed() const {
  const bool disabled =
      (extended & (first_status_bits | final_status_bits)) == (special | disconnected);
  return failed() && ((extended & first_status_bits) == hardware_check || disabled ||
                      (system & reason_bits) == disconnect_received);
}

// NCP returns text that it has not sent.
bool Response::taken_with_wack() const {
  return (extended & final_status_bits) == wack && text.empty();
}

bool Response::more_blocks_follow() const { return (extended & final_status_bits) == end_of_block; }

Path::Path(Domain& domain, Address device, std::function<void(const Response&)> answered)
    : domain_(domain), device_(device) {
  domain.attach(domain.application_address, device,
                [answered = std::move(answered)](const Piu& piu) {
                  if (const auto response = Response::parse(piu)) answered(*response);
                });
}

void Path::reset() {
  for (const Command command :
       {Command::reset_immediate, Command::reset_error_lock, Command::disconnect})
    send(command);
}

void Path::send(Command command, ByteView text, u16 flags) {
  Bytes ru(text_at);
  write16(ru, command_at, static_cast<u16>(command));
  write16(ru, flags_at, flags | (text.empty() ? 0U : flag::first_block));
  append(ru, text);
  domain_.send({.format = scanner::sna::Format::fid0,
                .destination = device_,
                .origin = domain_.application_address,
                .sequence = ++sequence_,
                .ru = std::move(ru)});
}

}  // namespace fep::tools::btu
