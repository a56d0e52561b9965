// The server's end of one TN3270 (RFC 1576) or TN3270E (RFC 2355) connection.
//
// TN3270E is offered first. A client that refuses it, or falls back after a refusal of ours, may
// name its terminal as in "IBM-3278-2@NAME". Printers need TN3270E.
#pragma once

#include <set>
#include <variant>

#include "scanner/net/telnet.hpp"

namespace fep::scanner::net {

class Tn3270 {
 public:
  enum class Function : u8 {
    bind_image,
    data_stream_control,
    responses,
    scs_codes,
    system_request
  };
  enum class Refusal : u8 {
    device_in_use = 1,
    invalid_associate,
    invalid_name,
    invalid_device_type,
    type_name_error,
    unknown_error,
    unsupported_request
  };
  /// The response that a record asks for.
  enum class Ask : u8 { nothing, errors, always };
  enum class Fault : u8 { command_reject, intervention_required, operation_check, disconnected };

  struct Device {
    std::string type{};
    bool printer = false;
    bool extended = false;  ///< It takes structured fields.
    int rows = 0;           ///< Of the alternate screen; 0 if only a query can tell.
    int columns = 0;
    std::string name{};      ///< The one asked for, in upper case; empty for any.
    bool associate = false;  ///< The name is that of a display, whose printer is wanted.
  };

  /// Who finds the client a place. Any of these, and of User's, may call close(); none may destroy
  /// the connection.
  class Host {
   public:
    virtual ~Host() = default;
    /// The name to give the client. A client that is refused may ask again, but one without
    /// TN3270E cannot be told: it becomes ready all the same.
    virtual std::variant<std::string, Refusal> choose(const Device& device) = 0;
    virtual void ready() = 0;
    /// The client has gone, or broken the protocol as `problem` says. Not called after close().
    virtual void ended(std::string_view problem) = 0;
  };

  class User {
   public:
    virtual ~User() = default;
    /// A 3270 data stream from the client.
    virtual void input(ByteView record) = 0;
    /// Characters typed after send_text().
    virtual void text_input(ByteView /*text*/) {}
    virtual void attention() {}
    virtual void system_request() {}
    /// The answer to a record; no fault is a positive one.
    virtual void response(u16 /*number*/, std::optional<Fault> /*fault*/) {}
    virtual void fault_cleared() {}
    virtual void drained() {}
  };

  static constexpr std::size_t max_record = 65536;

  /// `functions` are those that we can agree to.
  Tn3270(std::unique_ptr<Connection> connection, std::set<Function> functions, Host& host);
  Tn3270(const Tn3270&) = delete;
  Tn3270& operator=(const Tn3270&) = delete;

  void set_user(User* user) { user_ = user; }
  const Device& device() const { return device_; }
  const Endpoint& peer() const { return peer_; }
  bool has(Function function) const { return enhanced_ && functions_.contains(function); }
  std::size_t backlog() const { return connection_ ? connection_->backlog() : 0; }
  void pause(bool paused);
  void close();

  /// These return the record's number. A client that takes BIND images ignores 3270 data while it
  /// has none, so it is first sent one for a 24 by 80 screen.
  u16 send_data(ByteView stream, Ask ask = Ask::nothing);
  u16 send_scs(ByteView characters, Ask ask);
  /// SSCP-LU data, for a client that takes BIND images.
  void send_text(ByteView characters);
  /// These do nothing for a client that has not agreed to them.
  void send_bind(ByteView image);
  void send_unbind(u8 type);
  void send_end_of_job();

 private:
  enum class State { offered, device_type, functions, terminal_type, options, ready, closed };
  enum class Type : u8 { data, scs, response, bind, unbind, nvt, request, sscp, end_of_job };
  enum class Image { none, ours, hosts };

  void received(ByteView bytes);
  void option_changed(const Telnet::Event& event);
  void command(Telnet::Command command);
  void ask_terminal_type();
  void terminal_type(ByteView parameters);
  void become_ready_if_agreed();
  void enhanced_parameters(ByteView parameters);
  void device_type(ByteView request);
  void agree_functions(ByteView list, bool final);
  void take_record(ByteView record);
  u16 send(Type type, ByteView data, Ask ask = Ask::nothing);
  void refuse_terminal();
  void fail(std::string_view problem);

  std::unique_ptr<Connection> connection_;
  Endpoint peer_;
  Telnet telnet_;
  Host& host_;
  User* user_ = nullptr;
  State state_ = State::offered;
  std::set<Function> functions_;
  Device device_;
  bool enhanced_ = false;
  int attempts_ = 0;
  Bytes record_;
  bool attention_ = false;
  bool system_request_ = false;
  u16 number_ = 0;
  Image image_ = Image::none;
  bool screen_written_ = false;  ///< 3270 data has been sent since the last text.
};

}  // namespace fep::scanner::net
