// One display or printer of a 3271: the commands that it executes, and the input and status that
// it keeps for the host's poll.
#pragma once

#include <deque>
#include <utility>

#include "scanner/station/cluster/data_stream.hpp"
#include "scanner/station/cluster/lobby.hpp"

namespace fep::scanner::ibm3271 {

/// The two status and sense characters, as twelve bits.
namespace status {
constexpr int device_end = 0x02 << 6;
constexpr int command_reject = 0x20;
constexpr int intervention_required = 0x10;
constexpr int operation_check = 0x01;
}  // namespace status

class Device final : public Terminal {
 public:
  /// `changed` is called when the device has something new for the host.
  Device(Identity identity, std::function<void(Device&)> changed)
      : Terminal(std::move(identity)), changed_(std::move(changed)) {}

  std::string state() const override { return written_ ? "in use" : "waiting for the host"; }

  bool present() const { return client() != nullptr; }
  int status() const { return status_; }
  bool has_input() const { return !input_.empty(); }
  const Bytes& first_input() const { return input_.front(); }

  /// A device that has said that it is busy reports device end later.
  bool report_busy() {
    owes_end_ = owes_end_ || client()->backlog() > max_unsent;
    return owes_end_;
  }

  void status_taken(int bits) { status_ &= ~bits; }

  void input_taken() {
    if (input_.empty()) return;
    waiting_bytes_ -= weight(input_.front());
    input_.pop_front();
  }

  enum class Outcome { done, printing, reading, failed };

  Outcome execute(Bytes stream, bool transparent) {
    using namespace ds3270;
    if (!present()) return Outcome::failed;
    const u8 code = stream.empty() ? 0 : stream.front();
    const bool structured =
        code == command::write_structured_field && transparent && client()->device().extended;
    const bool reads = is_read(code) && !identity().printer;
    if (!is_write(code) && code != command::erase_unprotected && !structured && !reads) {
      status_ |= status::command_reject;
      return Outcome::failed;
    }
    if (code == command::erase_write_alternate) stream.front() = command::erase_write;
    if (!std::exchange(written_, true) && code == command::write && !identity().printer) {
      client()->send_data(blank_screen(false));
    }
    const bool prints = identity().printer && has_wcc(stream, wcc::start_printer);
    client()->send_data(stream, prints ? net::Tn3270::Ask::always : net::Tn3270::Ask::errors);
    if (reads) forget_input();  // The reply will hold it again.
    if (!prints) return reads ? Outcome::reading : Outcome::done;
    owes_end_ = true;
    awaits_response_ = client()->has(net::Tn3270::Function::responses);
    if (client()->backlog() == 0) drained();
    return Outcome::printing;
  }

 private:
  void arrived() override {
    notice("Waiting for the host.");
    report(status::device_end);
  }

  void departed() override {
    forget_input();
    status_ = owes_end_ ? status::device_end | status::intervention_required : 0;
    written_ = owes_end_ = awaits_response_ = false;
    changed_(*this);
  }

  void input(ByteView record) override {
    input_.emplace_back(record.begin(), record.end());
    waiting_bytes_ += weight(record);
    waiting_bytes_ > max_waiting_input ? evict() : changed_(*this);
  }

  void response(u16 /*number*/, std::optional<net::Tn3270::Fault> fault) override {
    using enum net::Tn3270::Fault;
    if (fault) {
      report(fault == command_reject    ? status::command_reject
             : fault == operation_check ? status::operation_check
                                        : status::intervention_required);
    }
    if (std::exchange(awaits_response_, false)) drained();
  }

  void fault_cleared() override { report(status::device_end); }

  void drained() override {
    if (!awaits_response_ && std::exchange(owes_end_, false)) report(status::device_end);
  }

  void report(int bits) {
    status_ |= bits;
    changed_(*this);
  }

  void forget_input() {
    input_.clear();
    waiting_bytes_ = 0;
  }

  std::function<void(Device&)> changed_;
  std::deque<Bytes> input_;
  std::size_t waiting_bytes_ = 0;
  int status_ = 0;
  bool written_ = false;
  bool owes_end_ = false;
  bool awaits_response_ = false;
};

}  // namespace fep::scanner::ibm3271
