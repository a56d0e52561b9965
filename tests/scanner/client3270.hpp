// A scripted TN3270 or TN3270E client with a small model of the screen. It has a telnet of its own,
// so that it checks ours.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "scanner/net/network.hpp"

namespace fep::test {

struct ClientOptions {
  std::string type = "IBM-3278-2-E";
  std::string name{};    ///< The terminal to ask for.
  bool enhanced = true;  ///< TN3270E. After a refusal a display falls back, as x3270 does.
  /// BIND-IMAGE, DATA-STREAM-CTL, RESPONSES, SCS-CTL-CODES and SYSREQ.
  Bytes functions{0, 1, 2, 3, 4};
  bool associate = false;
  bool responds = true;  ///< Sends the positive responses that are asked for.
};

class Client3270 {
 public:
  struct Record {
    enum Type : u8 { data, scs, response, bind, unbind, nvt, request, sscp, end_of_job };
    Type type = data;
    u8 response_flag = 0;
    u16 number = 0;
    Bytes bytes{};
  };

  explicit Client3270(std::unique_ptr<scanner::net::Connection> connection,
                      ClientOptions options = {});
  Client3270(const Client3270&) = delete;
  Client3270& operator=(const Client3270&) = delete;

  /// The screen's rows, joined by '\n', without blanks at their ends.
  std::string screen() const;
  bool shows(std::string_view text) const { return screen().find(text) != std::string::npos; }
  bool locked() const { return locked_; }
  /// The name that TN3270E gave it, or the reason code of the refusal.
  const std::string& name() const { return name_; }
  std::optional<u8> refusal() const { return refusal_; }
  bool closed() const { return closed_; }

  /// Types at the cursor and presses Enter.
  void enter(std::string_view text = {});
  void type(std::string_view text);
  /// Locks the keyboard and sends the modified fields.
  void press(u8 aid);
  void attention();
  void system_request();
  /// A 3270 data stream as it is.
  void send(ByteView stream) { send({.bytes = Bytes(stream.begin(), stream.end())}); }
  void send(const Record& record);
  /// A TN3270E response: positive, or negative with this code.
  void respond(u16 number, std::optional<u8> fault = std::nullopt);
  void send_raw(ByteView bytes) { connection_->send(bytes); }

  /// Stops or resumes reading.
  void stall(bool stalled) { connection_->pause(stalled); }
  std::size_t backlog() const { return connection_->backlog(); }
  void close() { connection_.reset(); }

  /// All that has come. A test may clear it.
  std::vector<Record> records;

 private:
  struct Cell {
    u8 byte = 0;
    bool attribute = false;
  };

  void received(ByteView bytes);
  std::size_t take_command(ByteView bytes);
  void negotiate(u8 verb, u8 option);
  void subnegotiate(ByteView bytes);
  void send_subnegotiation(u8 option, Bytes bytes);
  void take_record(Bytes bytes);
  void execute(ByteView stream);
  void write(ByteView orders);
  void write_text(ByteView text);
  void erase(bool alternate);
  void put(Cell cell);
  Bytes read_modified(u8 aid) const;
  bool has(u8 function) const;

  std::unique_ptr<scanner::net::Connection> connection_;
  ClientOptions options_;
  Bytes input_;
  Bytes record_;
  std::string name_;
  std::optional<u8> refusal_;
  bool closed_ = false;
  bool bound_ = false;
  bool text_mode_ = false;
  bool locked_ = true;
  std::vector<Cell> cells_;
  std::size_t columns_ = 80;
  std::size_t address_ = 0;
  std::size_t cursor_ = 0;
  Bytes typed_;  ///< In text mode.
};

}  // namespace fep::test
