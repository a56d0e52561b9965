// A channel adapter's port as the threads of an emulated host see it: a command is handed to the
// controller's thread, and its caller waits for the ending.
#pragma once

#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>

#include "plugin/runtime/runtime.hpp"

namespace fep::plugin {

/// Any thread but the controller's may call anything here. Only run_ahead(), execute() and
/// close() wait.
class Subchannel final : private channel::Host {
 public:
  /// Connects to the port. `status_waiting` says, on any thread, that offer_status() has something.
  /// The runtime must be running, and must last until close().
  Subchannel(Runtime& runtime, channel::Port& port, Job status_waiting);
  ~Subchannel() override { close(); }

  /// Disconnects. A command under way, and every later one, ends as not operational.
  void close();

  void begin_program();
  /// Starts the input command that the next execute() will be given, for a thread that cannot wait
  /// for ever. False if patience runs out before it ends; it then goes on.
  bool run_ahead(const channel::Ccw& ccw, std::chrono::milliseconds patience);
  /// Nothing if a reset has cut the command off.
  std::optional<channel::Ending> execute(const channel::Ccw& ccw);
  void end_program();

  /// Halts the channel program, if there is one or one is `imminent`, even between its commands.
  void halt(bool imminent = false);
  void reset();

  /// Offers the status that has come outside a command, if there is some and no program runs.
  /// False if `take` has refused it, and it should be offered again.
  bool offer_status(const std::function<bool(u8 status)>& take);

 private:
  struct Command {
    channel::Ccw ccw;
    bool halted = false;   ///< Before it began.
    bool cut_off = false;  ///< By a reset, while it ran ahead.
    std::optional<channel::Ending> ending{};
    Bytes input{};  ///< The data of one that runs ahead, which may outlast its caller's buffer.
  };

  void submit(const std::shared_ptr<Command>& command);
  void start(const std::shared_ptr<Command>& command);
  void adjust(const channel::Ccw& ccw, channel::Ending& ending);
  void ended(const channel::Ending& ending) override;
  void unsolicited(u8 status) override;

  Runtime& runtime_;
  channel::Port& port_;
  const Job status_waiting_;
  std::shared_ptr<Command> running_;  ///< Belongs to the controller's thread.

  std::mutex mutex_;
  std::condition_variable changed_;
  int callers_ = 0;                 ///< Threads that wait for an ending.
  std::shared_ptr<Command> ahead_;  ///< Until execute(); if cut off, until the next program.
  u64 resets_ = 0;
  u8 status_ = 0;
  bool attention_overdue_ = false;
  bool in_program_ = false;
  bool writing_pius_ = false;  ///< The program has had a Write Start.
  bool halted_ = false;
  bool closed_ = false;
};

}  // namespace fep::plugin
