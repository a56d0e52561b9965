#include "tools/host/basic_terminals.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "emu/base/text.hpp"
#include "scanner/line/bsc.hpp"
#include "scanner/station/cluster/device3271.hpp"
#include "tools/host/btu.hpp"
#include "tools/host/screen.hpp"

namespace fep::tools {
namespace {

using btu::Command;
using btu::Response;

/// It has one command under way at a time. NCP knows no sessions here, so logging on is the host's
/// own affair.
class BasicTerminal : public Terminal {
 public:
  bool active() const override { return active_; }

  void log_on(Kind kind, Done done) override {
    const Sense refusal = !active_ ? sense::not_available : in_session() ? sense::session_limit : 0;
    if (refusal == 0) {
      if (kind_ != Kind::typewriter) kind_ = kind == Kind::display ? kind : Kind::printer_3270;
      message_.reset();
      begin_session();
    }
    if (done) done(refusal);
  }

 protected:
  BasicTerminal(Line& line, const Resource& resource, Kind kind)
      : Terminal(line.subarea().domain(), resource.name, kind),
        device_(domain_, resource.address, [this](const Response& response) {
          if (!line_active_) return;
          locked_ = locked_ || response.failed();
          answering_ = true;
          answered(response);
          answering_ = false;
          proceed();
        }) {
    path_ = line.path();
  }

  virtual void answered(const Response& response) = 0;
  virtual void next_command() = 0;

  void proceed() final {
    if (line_active_ && !answering_) next_command();
  }

  void tell_user(std::string_view text) override {
    message_ = kind_ == Kind::typewriter ? typed_lines({std::string(text)}) : message_screen(text);
    if (writing_ == Writing::message) writing_ = Writing::nothing;
    proceed();
  }

  void terminate() override {
    writing_ = Writing::nothing;
    end_session();
    greet("is logged off");
  }

  /// Whoever was at the terminal has gone.
  void forget_user() {
    message_.reset();
    writing_ = Writing::nothing;
    end_session();
  }

  void lose_line() {
    line_active_ = active_ = false;
    locked_ = true;
    running_.reset();
    forget_user();
  }

  void start(Command command, ByteView text = {}, u16 flags = 0) {
    running_ = command;
    device_.send(command, text,
                 std::exchange(locked_, false) ? flags | btu::flag::reset_error_lock : flags);
  }

  bool has_output() const { return message_ || !output_.empty(); }

  /// It stays queued until written().
  const Bytes& next_output() {
    writing_ = message_ ? Writing::message : Writing::record;
    return message_ ? *message_ : output_.front().record;
  }

  void written(Sense sense) {
    const Writing was = std::exchange(writing_, Writing::nothing);
    if (was == Writing::message) message_.reset();
    if (was == Writing::record) sent(sense);
  }

  btu::Path device_;
  std::optional<Command> running_;
  bool line_active_ = false;
  bool active_ = false;

 private:
  std::optional<Bytes> message_;
  enum class Writing : u8 { nothing, message, record } writing_ = Writing::nothing;
  bool locked_ = false;
  bool answering_ = false;
};

/// On a switched line Contact waits for a call; on a leased one Invite waits for a first message.
class Typewriter final : public BasicTerminal, public Attachment {
 public:
  Typewriter(Line& line, const Resource& resource)
      : BasicTerminal(line, resource, Kind::typewriter),
        line_(line),
        switched_(resource.switched),
        pause_(domain_.clock, [this] { proceed(); }) {}

  void activate() override {
    line_active_ = true;
    proceed();
  }

  void lose() override {
    lose_line();
    ending_ = reading_ = resetting_ = false;
  }

 private:
  static constexpr int max_errors = 5;
  static constexpr u8 carriage_return = 0x0D;

  void next_command() override {
    if (pause_.running() || resetting_) return;
    if (running_) {
      if (!reading_ || !(has_output() || leaving_)) return;
      resetting_ = true;
      return device_.send(Command::reset_immediate);
    }
    if (ending_) return start(switched_ ? Command::end_call : Command::disconnect);
    if (!active_) return start(switched_ ? Command::contact : Command::invite_transmission);
    // NCP loses what is typed between two commands, so one command both writes and reads.
    if (has_output()) return start(Command::write_and_read, with_line_ends(next_output()));
    if (leaving_) return terminate();
    reading_ = true;
    start(Command::read_transmission);
  }

  void answered(const Response& response) override {
    if (response.command == Command::reset_immediate) resetting_ = false;
    if (!running_ || response.command == Command::reset_immediate) return;
    const bool called = !active_ && !ending_ && !response.failed();
    active_ = active_ || called;
    if (response.has_input() && !response.text.empty() &&
        response.text.back() == ds3270::order::new_line) {
      teletypewriter_ = false;
    }
    written(response.sense());
    reading_ = !response.last() && !response.has_input();
    if (response.has_input())
      gather(response.text, response.flags.has(btu::flag::first_block), response.last());
    if (!response.last()) return;
    if (called && switched_) greet("is active");
    if (response.saw_break()) attention();
    running_.reset();
    if (!std::exchange(ending_, false)) return count_errors(response);
    if (!switched_) line_.restart();
  }

  /// To a teletypewriter NCP sends a new line as a line feed alone.
  Bytes with_line_ends(ByteView text) const {
    Bytes result;
    for (const u8 byte : text) {
      if (byte == ds3270::order::new_line && teletypewriter_) result.push_back(carriage_return);
      result.push_back(byte);
    }
    return result;
  }

  void count_errors(const Response& response) {
    if (response.was_reset() || response.saw_break() || (active_ && response.timed_out())) return;
    errors_ = response.failed() ? errors_ + 1 : 0;
    if (errors_ == 0 || (active_ && !response.line_failed() && errors_ < max_errors)) return;
    if (!std::exchange(active_, false)) pause_.start(retry_pause);
    ending_ = true;
    forget_user();
  }

  Line& line_;
  bool switched_;
  /// NCP has them on switched lines only. A 2741 shows itself by ending its input with a new line.
  bool teletypewriter_ = switched_;
  bool ending_ = false;
  bool reading_ = false;
  bool resetting_ = false;
  int errors_ = 0;
  emu::Timer pause_;
};

// A status message: the heading, the unit and the device, and two characters of six bits.
constexpr std::size_t address_size = 2;
using scanner::ibm3271::status::device_end;
using scanner::ibm3271::status::intervention_required;

/// Input comes from the cluster's general poll, and holds the line until Disconnect.
class BscTerminal final : public BasicTerminal {
 public:
  BscTerminal(Line& line, const Resource& cluster, const Resource& resource)
      : BasicTerminal(line, resource, Kind::display) {
    path_ = fmt::format("BSC cluster {}, {}", cluster.name, path_);
  }

  void activate() { line_active_ = active_ = true; }

  void reset() { device_.reset(); }

  void lose() {
    lose_line();
    held_ = receiving_ = false;
  }

 private:
  void next_command() override {
    if (running_ || receiving_) return;
    if (has_output()) return write(next_output());
    if (leaving_) terminate();
    if (!running_ && std::exchange(held_, false)) start(Command::disconnect);
  }

  void write(const Bytes& stream) {
    Bytes text{scanner::bsc::ebcdic.esc};
    append(text, stream);
    const bool transparent =
        !stream.empty() && stream[0] == ds3270::command::write_structured_field;
    start(std::exchange(held_, false) ? Command::write_and_disconnect
                                      : Command::contact_write_and_disconnect,
          text, transparent ? btu::flag::transparent : 0);
  }

  void answered(const Response& response) override {
    if (response.command == running_) {
      if (!response.last()) return;
      running_.reset();
      if (response.contacted_already()) {
        receiving_ = receiving_ || !held_;
        return;
      }
      return written(response.taken_with_wack() ? 0 : response.sense());
    }
    held_ = true;
    if (response.is_status_message()) take_status(response.text);
    if (response.has_input()) {
      const bool first = response.flags.has(btu::flag::first_block);
      gather(response.text.subspan(first ? std::min(address_size, response.text.size()) : 0), first,
             !response.more_blocks_follow());
    }
    receiving_ = response.has_input() && response.more_blocks_follow();
  }

  void take_status(ByteView text) {
    if (text.size() < 2) return;
    const int status = ds3270::six_bits(text[text.size() - 2]) << 6 | ds3270::six_bits(text.back());
    if ((status & intervention_required) != 0) {
      forget_user();
    } else if (status == device_end && kind_ == Kind::display) {
      // It has just been switched on.
      forget_user();
      domain_.options.automatic_logon ? log_on(kind_, {}) : greet("is active");
    }
  }

  bool held_ = false;
  bool receiving_ = false;
};

class BscCluster final : public Attachment {
 public:
  BscCluster(Line& line, const Resource& cluster, std::span<const Resource> terminals)
      : device_(line.subarea().domain(), cluster.address,
                [this, &line](const Response& response) {
                  if (!active_ || !response.last()) return;
                  if (!response.line_failed()) return pause_.start(retry_pause);
                  for (BscTerminal& terminal : terminals_) terminal.reset();
                  device_.reset();
                  line.restart();
                }),
        pause_(line.subarea().domain().clock, [this] { poll(); }) {
    for (const Resource& terminal : terminals) terminals_.emplace_back(line, cluster, terminal);
    line.subarea().domain().resources[cluster.name] = [this] { return active_; };
  }

  void activate() override {
    active_ = true;
    for (BscTerminal& terminal : terminals_) terminal.activate();
    poll();
  }

  void lose() override {
    active_ = false;
    pause_.stop();
    for (BscTerminal& terminal : terminals_) terminal.lose();
  }

 private:
  void poll() { device_.send(Command::invite_perpetual, {}, btu::flag::reset_error_lock); }

  btu::Path device_;
  emu::Timer pause_;
  std::deque<BscTerminal> terminals_;
  bool active_ = false;
};

}  // namespace

std::unique_ptr<Attachment> make_bsc_cluster(Line& line, const Resource& cluster,
                                             std::span<const Resource> terminals) {
  return std::make_unique<BscCluster>(line, cluster, terminals);
}

std::unique_ptr<Attachment> make_typewriter(Line& line, const Resource& terminal) {
  return std::make_unique<Typewriter>(line, terminal);
}

}  // namespace fep::tools
