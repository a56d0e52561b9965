#include "scanner/net/tn3270.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "emu/base/text.hpp"

namespace fep::scanner::net {
namespace {

using Side = Telnet::Side;
using Option = Telnet::Option;
using Kind = Telnet::Event::Kind;

namespace terminal_type_word {
constexpr u8 is = 0, send = 1;
}
namespace word {
constexpr u8 associate = 0, connect = 1, device_type = 2, functions = 3, is = 4, reason = 5,
             reject = 6, request = 7, send = 8;
}

// The TN3270E header: type, request flag, response flag, number.
constexpr std::size_t header_size = 5;
constexpr std::size_t response_flag_at = 2;
constexpr std::size_t number_at = 3;
constexpr u16 number_modulus = 32768;
constexpr u8 positive = 0;
constexpr u8 device_end = 0;

/// How often a client may offer a terminal type, or ask for a device.
constexpr int max_attempts = 64;
constexpr u8 normal_unbind = 0x01;

/// LU type 2 with one screen size, 24 by 80, and no application's name.
constexpr std::array<u8, 29> plain_bind{0x31, 0x01, 0x03, 0x03, 0xB1, 0x90, 0x30, 0x80, 0, 0,
                                        0x85, 0x85, 0,    0,    0x02, 0,    0,    0,    0, 0,
                                        0,    0,    0,    0,    0x02, 0,    0,    0,    0};
constexpr std::array<u8, 2> erase_screen{0xF5, 0x40};

std::optional<Tn3270::Device> describe(std::string_view text) {
  struct Size {
    int rows, columns;
  };
  constexpr std::array<Size, 4> models_from_2{{{24, 80}, {32, 80}, {43, 80}, {27, 132}}};
  Tn3270::Device device{.type = to_upper(text)};
  std::string_view type = device.type;
  device.printer = type == "IBM-3287-1";
  device.extended = type.ends_with("-E") || type == "IBM-DYNAMIC" || device.printer;
  if (type.ends_with("-E")) {
    type.remove_suffix(2);
  } else if (device.extended) {
    return device;
  }
  for (const std::string_view family : {"IBM-3277-", "IBM-3278-", "IBM-3279-"}) {
    if (!type.starts_with(family)) continue;
    const auto model = parse_number(type.substr(family.size())).value_or(0);
    if (model < 2 || model - 2 >= models_from_2.size()) break;
    device.rows = models_from_2[model - 2].rows;
    device.columns = models_from_2[model - 2].columns;
    return device;
  }
  return std::nullopt;
}

}  // namespace

Tn3270::Tn3270(std::unique_ptr<Connection> connection, std::set<Function> functions, Host& host)
    : connection_(std::move(connection)),
      peer_(connection_->peer()),
      telnet_(*connection_),
      host_(host),
      functions_(std::move(functions)) {
  connection_->start({.received = [this](ByteView bytes) { received(bytes); },
                      .closed = [this] { fail(cause_of_closing(*connection_)); },
                      .drained =
                          [this] {
                            if (user_) user_->drained();
                          }});
  for (const Side side : {Side::ours, Side::theirs}) {
    telnet_.allow(side, Option::binary);
    telnet_.allow(side, Option::end_of_record);
    telnet_.allow(side, Option::suppress_go_ahead);
  }
  telnet_.allow(Side::theirs, Option::terminal_type);
  telnet_.allow(Side::ours, Option::tn3270e);
  telnet_.request(Side::theirs, Option::tn3270e);
}

void Tn3270::pause(bool paused) {
  if (connection_) connection_->pause(paused);
}

void Tn3270::close() {
  state_ = State::closed;
  user_ = nullptr;
  connection_.reset();
}

void Tn3270::fail(std::string_view problem) {
  close();
  host_.ended(problem);
}

void Tn3270::received(ByteView bytes) {
  while (state_ != State::closed) {
    const auto event = telnet_.next(bytes);
    if (!event) return;
    switch (event->kind) {
      case Kind::data:
        if (state_ != State::ready) break;
        if (record_.size() + event->bytes.size() > max_record) {
          return fail("it sent a record of more than " + std::to_string(max_record) + " bytes");
        }
        append(record_, event->bytes);
        break;
      case Kind::command:
        command(event->command);
        break;
      case Kind::enabled:
      case Kind::disabled:
        option_changed(*event);
        break;
      case Kind::subnegotiation:
        if (event->option == Option::terminal_type) terminal_type(event->bytes);
        if (event->option == Option::tn3270e) enhanced_parameters(event->bytes);
        break;
      case Kind::overflow:
        return fail("it sent an overlong telnet subnegotiation");
    }
  }
}

void Tn3270::command(Telnet::Command command) {
  using enum Telnet::Command;
  if (command == end_of_record) take_record(std::exchange(record_, {}));
  if (!user_) return;
  if (command == break_key || command == interrupt_process) attention_ = true;
  if (command == abort_output && has(Function::system_request)) system_request_ = true;
  // A key in the middle of a record counts as pressed after it.
  if (!record_.empty()) return;
  if (std::exchange(attention_, false)) user_->attention();
  if (std::exchange(system_request_, false) && user_) user_->system_request();
}

void Tn3270::option_changed(const Telnet::Event& event) {
  const bool on = event.kind == Kind::enabled;
  switch (event.option) {
    case Option::tn3270e:
      if (event.side == Side::ours) break;
      if (on && state_ == State::offered) {
        state_ = State::device_type;
        telnet_.send_subnegotiation(Option::tn3270e, std::array{word::send, word::device_type});
      } else if (state_ == State::ready) {
        fail("it left TN3270E");
      } else if (state_ <= State::functions) {
        state_ = State::terminal_type;
        telnet_.request(Side::theirs, Option::tn3270e, false);
        telnet_.request(Side::theirs, Option::terminal_type);
        if (telnet_.enabled(Side::theirs, Option::terminal_type)) ask_terminal_type();
      }
      break;
    case Option::terminal_type:
      if (state_ == State::terminal_type) on ? ask_terminal_type() : refuse_terminal();
      break;
    case Option::binary:
    case Option::end_of_record:
      if (state_ == State::options) {
        on ? become_ready_if_agreed() : refuse_terminal();
      } else if (!on && state_ == State::ready && !enhanced_) {
        fail("it left 3270 mode");
      }
      break;
    default:
      break;
  }
}

void Tn3270::ask_terminal_type() {
  telnet_.send_subnegotiation(Option::terminal_type, std::array{terminal_type_word::send});
}

void Tn3270::terminal_type(ByteView parameters) {
  if (state_ != State::terminal_type || parameters.empty() ||
      parameters[0] != terminal_type_word::is) {
    return;
  }
  const std::string_view text = as_text(parameters.subspan(1));
  const auto at = std::min(text.find('@'), text.size());
  const auto device = describe(text.substr(0, at));
  if (!device || device->printer) {
    // A client offers its types in turn, and repeats the last.
    const bool repeated = std::exchange(device_.type, text) == text;
    return repeated || ++attempts_ >= max_attempts ? refuse_terminal() : ask_terminal_type();
  }
  device_ = *device;
  if (at < text.size()) device_.name = to_upper(text.substr(at + 1));
  host_.choose(device_);
  state_ = State::options;
  for (const Option option : {Option::end_of_record, Option::binary}) {
    telnet_.request(Side::theirs, option);
    telnet_.request(Side::ours, option);
  }
  become_ready_if_agreed();
}

void Tn3270::become_ready_if_agreed() {
  for (const Option option : {Option::end_of_record, Option::binary}) {
    if (!telnet_.enabled(Side::ours, option) || !telnet_.enabled(Side::theirs, option)) return;
  }
  state_ = State::ready;
  host_.ready();
}

void Tn3270::refuse_terminal() {
  telnet_.send(as_bytes("This port needs a TN3270 client, such as x3270 or c3270.\r\n"));
  fail("it is not a TN3270 display or a TN3270E printer");
}

void Tn3270::enhanced_parameters(ByteView parameters) {
  if (parameters.size() < 2) return;
  const u8 subject = parameters[0];
  const u8 verb = parameters[1];
  if (subject == word::device_type && verb == word::request && state_ == State::device_type) {
    device_type(parameters.subspan(2));
  } else if (subject == word::functions && (verb == word::request || verb == word::is) &&
             (state_ == State::functions || enhanced_)) {
    agree_functions(parameters.subspan(2), verb == word::is);
  }
}

void Tn3270::device_type(ByteView request) {
  if (++attempts_ > max_attempts) return fail("it asked for too many devices");
  const auto mark = std::ranges::find_if(
      request, [](u8 byte) { return byte == word::connect || byte == word::associate; });
  const ByteView type(request.begin(), mark);
  std::variant<std::string, Refusal> choice = Refusal::invalid_device_type;
  if (const auto device = describe(as_text(type))) {
    device_ = *device;
    if (mark != request.end()) {
      device_.associate = *mark == word::associate;
      device_.name = to_upper(as_text(ByteView(mark + 1, request.end())));
    }
    choice = host_.choose(device_);
  }
  Bytes reply{word::device_type};
  if (const auto* name = std::get_if<std::string>(&choice)) {
    reply.push_back(word::is);
    append(reply, type);
    reply.push_back(word::connect);
    append(reply, as_bytes(*name));
    state_ = State::functions;
  } else {
    append(reply,
           std::array{word::reject, word::reason, static_cast<u8>(std::get<Refusal>(choice))});
  }
  telnet_.send_subnegotiation(Option::tn3270e, reply);
}

void Tn3270::agree_functions(ByteView list, bool final) {
  std::erase_if(functions_, [&](Function function) {
    const bool prints =
        function == Function::scs_codes || function == Function::data_stream_control;
    return std::ranges::count(list, static_cast<u8>(function)) == 0 || (prints && !device_.printer);
  });
  Bytes common;
  std::ranges::copy_if(list, std::back_inserter(common),
                       [this](u8 code) { return functions_.contains(Function{code}); });
  const bool agreed = common.size() == list.size();
  if (final && !agreed) return fail("it claimed a TN3270E function that was not offered");
  if (device_.printer && !functions_.contains(Function::scs_codes) &&
      !functions_.contains(Function::data_stream_control)) {
    telnet_.request(Side::theirs, Option::tn3270e, false);
    return fail("it is a printer that takes none of our data streams");
  }
  if (!final) {
    Bytes reply{word::functions, agreed ? word::is : word::request};
    append(reply, common);
    telnet_.send_subnegotiation(Option::tn3270e, reply);
  }
  if (!agreed || state_ == State::ready) return;
  enhanced_ = true;
  state_ = State::ready;
  host_.ready();
}

void Tn3270::take_record(ByteView record) {
  if (!user_ || record.size() < (enhanced_ ? header_size : 1)) return;
  if (!enhanced_) return user_->input(record);
  const Type type{record[0]};
  const u8 flag = record[response_flag_at];
  const u16 number = read16(record, number_at);
  const ByteView data = record.subspan(header_size);
  switch (type) {
    case Type::data:
      if (Ask{flag} == Ask::always && has(Function::responses)) {
        telnet_.send_record(std::array<u8, header_size + 1>{static_cast<u8>(Type::response), 0,
                                                            positive, byte0(number), byte1(number),
                                                            device_end});
      }
      if (!data.empty()) user_->input(data);
      break;
    case Type::sscp:
      user_->text_input(data);
      break;
    case Type::response:
      if (flag == positive) return user_->response(number, std::nullopt);
      user_->response(number, data.empty() ? Fault::command_reject : Fault{data[0]});
      break;
    case Type::request:
      user_->fault_cleared();
      break;
    default:
      break;
  }
}

u16 Tn3270::send(Type type, ByteView data, Ask ask) {
  if (state_ != State::ready) return 0;
  if (!enhanced_) {
    telnet_.send_record(data);
    return 0;
  }
  const bool numbered = has(Function::responses) && (type == Type::data || type == Type::scs);
  const u16 number = numbered ? std::exchange(number_, (number_ + 1) % number_modulus) : u16{0};
  Bytes record{static_cast<u8>(type), 0, static_cast<u8>(numbered ? ask : Ask::nothing),
               byte0(number), byte1(number)};
  append(record, data);
  telnet_.send_record(record);
  return number;
}

u16 Tn3270::send_data(ByteView stream, Ask ask) {
  if (image_ == Image::none && has(Function::bind_image)) {
    send(Type::bind, plain_bind);
    image_ = Image::ours;
  }
  screen_written_ = true;
  return send(Type::data, stream, ask);
}

u16 Tn3270::send_scs(ByteView characters, Ask ask) { return send(Type::scs, characters, ask); }

void Tn3270::send_text(ByteView characters) {
  if (image_ == Image::ours) send_unbind(normal_unbind);
  // Clients write text over whatever fields are there.
  if (image_ == Image::hosts && screen_written_) send(Type::data, erase_screen);
  screen_written_ = false;
  send(Type::sscp, characters);
}

void Tn3270::send_bind(ByteView image) {
  if (!has(Function::bind_image)) return;
  send_unbind(normal_unbind);
  send(Type::bind, image);
  image_ = Image::hosts;
}

void Tn3270::send_unbind(u8 type) {
  if (std::exchange(image_, Image::none) != Image::none) send(Type::unbind, std::array{type});
}

void Tn3270::send_end_of_job() {
  if (enhanced_ && device_.printer) send(Type::end_of_job, {});
}

}  // namespace fep::scanner::net
