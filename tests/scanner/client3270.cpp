#include "tests/scanner/client3270.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "emu/base/text.hpp"
#include "scanner/station/cluster/data_stream.hpp"

namespace fep::test {
namespace {

using namespace scanner::ds3270;

constexpr u8 eor = 239, se = 240, brk = 243, ao = 245, sb = 250, will = 251, wont = 252,
             do_it = 253, iac = 255;
constexpr u8 terminal_type = 24, tn3270e = 40;
constexpr u8 associate = 0, connect = 1, device_type = 2, functions = 3, is = 4, reject = 6,
             request = 7, send_word = 8;
constexpr u8 bind_image = 0, responses = 2, sysreq = 4;
constexpr u8 always_response = 2;
constexpr u8 modified = 0x01;
constexpr u8 no_aid = 0x60;
constexpr u8 start_field_extended = 0x29, set_attribute = 0x28, repeat_to_address = 0x3C;

std::size_t address_at(ByteView bytes, std::size_t at) {
  const bool fourteen_bits = bytes[at] < blank;
  return fourteen_bits
             ? read16(bytes, at)
             : static_cast<std::size_t>(six_bits(bytes[at]) << 6 | six_bits(bytes[at + 1]));
}

}  // namespace

Client3270::Client3270(std::unique_ptr<scanner::net::Connection> connection, ClientOptions options)
    : connection_(std::move(connection)), options_(std::move(options)) {
  if (!connection_) throw Error("the connection was refused");
  erase(false);
  connection_->start({.received = [this](ByteView bytes) { received(bytes); },
                      .closed = [this] { closed_ = true; },
                      .drained = {}});
}

bool Client3270::has(u8 function) const {
  return options_.enhanced && std::ranges::count(options_.functions, function) > 0;
}

void Client3270::received(ByteView bytes) {
  append(input_, bytes);
  std::size_t at = 0;
  while (at < input_.size()) {
    if (input_[at] != iac) {
      record_.push_back(input_[at++]);
    } else if (const std::size_t used = take_command(ByteView(input_).subspan(at))) {
      at += used;
    } else {
      break;
    }
  }
  input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(at));
}

std::size_t Client3270::take_command(ByteView bytes) {
  if (bytes.size() < 2) return 0;
  if (bytes[1] == sb) {
    const std::size_t end = as_text(bytes).find(as_text(std::array{iac, se}));
    if (end == std::string_view::npos) return 0;
    subnegotiate(bytes.first(end).subspan(2));
    return end + 2;
  }
  if (bytes[1] >= will && bytes[1] != iac) {
    if (bytes.size() < 3) return 0;
    negotiate(bytes[1], bytes[2]);
    return 3;
  }
  if (bytes[1] == iac) record_.push_back(iac);
  if (bytes[1] == eor) take_record(std::exchange(record_, {}));
  return 2;
}

void Client3270::negotiate(u8 verb, u8 option) {
  if (verb == will) send_raw(std::array{iac, do_it, option});
  if (verb == do_it) {
    send_raw(std::array{iac, option == tn3270e && !options_.enhanced ? wont : will, option});
  }
}

void Client3270::send_subnegotiation(u8 option, Bytes bytes) {
  bytes.insert(bytes.begin(), {iac, sb, option});
  append(bytes, std::array{iac, se});
  send_raw(bytes);
}

void Client3270::subnegotiate(ByteView bytes) {
  const std::string& name = options_.name;
  if (bytes[0] == terminal_type) {
    Bytes reply{0};
    append(reply, as_bytes(options_.type + (name.empty() ? "" : "@" + name)));
    send_subnegotiation(terminal_type, reply);
  } else if (bytes[1] == send_word) {
    Bytes reply{device_type, request};
    append(reply, as_bytes(options_.type));
    if (!name.empty()) reply.push_back(options_.associate ? associate : connect);
    append(reply, as_bytes(name));
    send_subnegotiation(tn3270e, reply);
  } else if (bytes[1] == device_type && bytes[2] == reject) {
    refusal_ = bytes[4];
    options_.enhanced = false;
    send_raw(std::array{iac, wont, tn3270e});
  } else if (bytes[1] == device_type) {
    name_ = as_text(ByteView(std::ranges::find(bytes, connect) + 1, bytes.end()));
    Bytes reply{functions, request};
    append(reply, options_.functions);
    send_subnegotiation(tn3270e, reply);
  } else {
    options_.functions.assign(bytes.begin() + 3, bytes.end());
    Bytes reply{functions, is};
    append(reply, options_.functions);
    if (bytes[2] == request) send_subnegotiation(tn3270e, reply);
  }
}

void Client3270::take_record(Bytes bytes) {
  Record record{.bytes = bytes};
  if (options_.enhanced) {
    record = {Record::Type{bytes.at(0)}, bytes.at(2), halfword(bytes.at(3), bytes.at(4)),
              Bytes(bytes.begin() + 5, bytes.end())};
  }
  records.push_back(record);
  if (record.type != Record::response && record.response_flag == always_response &&
      options_.responds) {
    respond(record.number);
  }
  if (record.type == Record::bind || record.type == Record::unbind) {
    bound_ = record.type == Record::bind;
    text_mode_ = false;
    locked_ = true;
    erase(false);
  } else if (record.type == Record::sscp) {
    write_text(record.bytes);
  } else if (record.type == Record::data) {
    if (has(bind_image) && !bound_) throw Error("3270 data came before a BIND image");
    text_mode_ = false;
    execute(record.bytes);
  }
}

void Client3270::execute(ByteView stream) {
  const u8 code = stream[0];
  if (is_read(code)) return send(read_modified(no_aid));
  if (!is_write(code) || stream.size() < 2) return;
  if (code != command::write) erase(code == command::erase_write_alternate);
  for (Cell& cell : cells_) {
    if (cell.attribute && has_wcc(stream, wcc::reset_modified)) cell.byte &= u8{0xFF - modified};
  }
  address_ = cursor_;
  write(stream.subspan(2));
  if (has_wcc(stream, wcc::restore_keyboard)) locked_ = false;
}

void Client3270::write(ByteView orders) {
  for (std::size_t at = 0; at < orders.size();) {
    const u8 byte = orders[at++];
    const std::size_t left = orders.size() - at;
    if (byte == order::set_address && left >= 2) {
      address_ = address_at(orders, at) % cells_.size();
      at += 2;
    } else if (byte == order::start_field && left >= 1) {
      put({orders[at++], true});
    } else if (byte == start_field_extended && left >= 1) {
      put({0, true});
      at += 1 + 2 * std::size_t{orders[at]};
    } else if (byte == repeat_to_address && left >= 3) {
      const std::size_t end = address_at(orders, at) % cells_.size();
      do put({orders[at + 2]});
      while (address_ != end);
      at += 3;
    } else if (byte == set_attribute) {
      at += 2;
    } else if (byte == order::insert_cursor) {
      cursor_ = address_;
    } else {
      put({byte});
    }
  }
}

void Client3270::write_text(ByteView text) {
  address_ = cursor_;
  for (const u8 byte : text) {
    do put({byte == order::new_line ? u8{0} : byte});
    while (byte == order::new_line && address_ % columns_ != 0);
  }
  cursor_ = address_;
  text_mode_ = true;
  locked_ = false;
  typed_.clear();
}

void Client3270::erase(bool alternate) {
  const char model = alternate && options_.type.size() > 9 ? options_.type[9] : '2';
  columns_ = model == '5' ? 132 : 80;
  cells_.assign(columns_ * (model == '3' ? 32 : model == '4' ? 43 : model == '5' ? 27 : 24), {});
  address_ = cursor_ = 0;
}

void Client3270::put(Cell cell) {
  cells_[address_] = cell;
  address_ = (address_ + 1) % cells_.size();
}

std::string Client3270::screen() const {
  std::string text;
  for (std::size_t at = 0; at < cells_.size(); ++at) {
    const Cell& cell = cells_[at];
    text += cell.attribute || cell.byte < blank ? ' ' : from_ebcdic(cell.byte);
    if ((at + 1) % columns_ != 0) continue;
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

void Client3270::type(std::string_view text) {
  if (text.empty()) return;
  for (std::size_t back = 1; back <= cells_.size(); ++back) {
    Cell& cell = cells_[(cursor_ + cells_.size() - back) % cells_.size()];
    if (!cell.attribute) continue;
    cell.byte |= modified;
    break;
  }
  address_ = cursor_;
  for (const u8 byte : to_ebcdic(text)) put({byte});
  append(typed_, to_ebcdic(text));
  cursor_ = address_;
}

Bytes Client3270::read_modified(u8 aid) const {
  Bytes stream{aid};
  append_address(stream, static_cast<int>(cursor_));
  bool taking = std::ranges::none_of(cells_, &Cell::attribute);
  for (std::size_t at = 0; at < cells_.size(); ++at) {
    const Cell& cell = cells_[at];
    if (cell.attribute) {
      taking = (cell.byte & modified) != 0;
      if (!taking) continue;
      stream.push_back(order::set_address);
      append_address(stream, static_cast<int>(at + 1));
    } else if (taking && cell.byte != 0) {
      stream.push_back(cell.byte);
    }
  }
  return stream;
}

void Client3270::enter(std::string_view text) {
  type(text);
  press(aid::enter);
}

void Client3270::press(u8 aid) {
  locked_ = true;
  if (text_mode_) return send({.type = Record::sscp, .bytes = std::exchange(typed_, {})});
  if (aid == aid::clear) erase(false);
  send(aid == aid::clear ? Bytes{aid} : read_modified(aid));
}

void Client3270::attention() { send_raw(std::array{iac, brk}); }

void Client3270::system_request() {
  if (has(sysreq)) return send_raw(std::array{iac, ao});
  Bytes stream(test_request.begin(), test_request.end());
  append(stream, ByteView(read_modified(no_aid)).subspan(3));
  locked_ = true;
  send(stream);
}

void Client3270::respond(u16 number, std::optional<u8> fault) {
  if (has(responses)) send({Record::response, fault ? u8{1} : u8{0}, number, {fault.value_or(0)}});
}

void Client3270::send(const Record& record) {
  Bytes plain;
  if (options_.enhanced) {
    plain = {record.type, 0, record.response_flag, byte0(record.number), byte1(record.number)};
  }
  append(plain, record.bytes);
  Bytes output;
  for (const u8 byte : plain) output.insert(output.end(), byte == iac ? 2 : 1, byte);
  append(output, std::array{iac, eor});
  send_raw(output);
}

}  // namespace fep::test
