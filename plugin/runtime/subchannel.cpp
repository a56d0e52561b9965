#include "plugin/runtime/subchannel.hpp"

#include <algorithm>
#include <utility>

#include "channel/commands.hpp"

namespace fep::plugin {
namespace status = channel::status;

namespace {
constexpr channel::Ending absent{.not_operational = true};
}  // namespace

Subchannel::Subchannel(Runtime& runtime, channel::Port& port, Job status_waiting)
    : runtime_(runtime), port_(port), status_waiting_(std::move(status_waiting)) {
  runtime_.call([this] { port_.connect(this); });
}

// Jobs are posted under the lock and only while open, so this one is the last to use the object.
void Subchannel::close() {
  std::unique_lock lock(mutex_);
  if (std::exchange(closed_, true)) return;
  lock.unlock();
  runtime_.call([this] {
    port_.connect(nullptr);
    ended(absent);
  });
  lock.lock();
  changed_.wait(lock, [this] { return callers_ == 0; });
}

void Subchannel::begin_program() {
  const std::lock_guard lock(mutex_);
  in_program_ = true;
  ahead_.reset();
  writing_pius_ = false;
  attention_overdue_ = (status_ & status::attention) != 0;
}

bool Subchannel::run_ahead(const channel::Ccw& ccw, std::chrono::milliseconds patience) {
  const auto command = std::make_shared<Command>(Command{ccw});
  command->input.resize(ccw.data.size());
  command->ccw.data = command->input;
  std::unique_lock lock(mutex_);
  if (closed_) return true;
  ahead_ = command;
  submit(command);
  ++callers_;
  changed_.wait_for(lock, patience, [&] { return command->ending.has_value(); });
  --callers_;
  if (closed_) changed_.notify_all();
  return command->ending.has_value();
}

std::optional<channel::Ending> Subchannel::execute(const channel::Ccw& ccw) {
  std::unique_lock lock(mutex_);
  if (closed_) return absent;
  if (ahead_ && ahead_->cut_off) return std::nullopt;
  const u64 resets = resets_;
  std::shared_ptr<Command> command = std::exchange(ahead_, nullptr);
  const bool ran_ahead = command != nullptr;
  if (!ran_ahead) {
    command = std::make_shared<Command>(Command{ccw});
    submit(command);
  }
  ++callers_;
  changed_.wait(lock, [&] { return command->ending.has_value(); });
  --callers_;
  if (closed_) changed_.notify_all();
  if (resets != resets_) return std::nullopt;
  channel::Ending ending = *command->ending;
  if (ran_ahead) {
    // The host may have changed the CCW meanwhile.
    ending.moved = std::min(ending.moved, ccw.data.size());
    std::copy_n(command->input.begin(), ending.moved, ccw.data.begin());
  }
  adjust(ccw, ending);
  return ending;
}

void Subchannel::submit(const std::shared_ptr<Command>& command) {
  command->halted = halted_;
  runtime_.post([this, command] { start(command); });
}

void Subchannel::start(const std::shared_ptr<Command>& command) {
  if (running_) {  // The host has given up on the last command without saying so.
    port_.reset();
    ended(absent);
  }
  running_ = command;
  try {
    port_.start(command->ccw);
  } catch (...) {
    port_.reset();
    ended(absent);
    throw;
  }
  if (command->halted) port_.halt();
}

void Subchannel::adjust(const channel::Ccw& ccw, channel::Ending& ending) {
  if (ccw.code == channel::command::write_start0 || ccw.code == channel::command::write_start1)
    writing_pius_ = true;
  if ((ending.status & ~status::modifier) != status::done) return;
  if (halted_ && ccw.chain_command) {
    // Hercules would go on with the chain. Channel end alone stops it, and device end follows.
    status_ |=
        static_cast<u8>(std::exchange(ending.status, status::channel_end) & ~status::channel_end);
  } else if (attention_overdue_ && writing_pius_ && ccw.code == channel::command::write_break &&
             ending.status == status::done) {
    // A host that starts one program straight after another leaves no gap for attention. Of a
    // write program's commands, VTAM heeds it on this one only.
    ending.status |= static_cast<u8>(status_ & status::attention);
    status_ &= static_cast<u8>(~status::attention);
  }
}

void Subchannel::end_program() {
  std::unique_lock lock(mutex_);
  in_program_ = halted_ = false;
  ahead_.reset();
  if (closed_) return;
  runtime_.post([this] { port_.end_program(); });
  const bool waiting = status_ != 0;
  lock.unlock();
  if (waiting) status_waiting_();
}

void Subchannel::halt(bool imminent) {
  const std::lock_guard lock(mutex_);
  if (!in_program_ && !imminent) return;
  halted_ = true;
  if (closed_ || (callers_ == 0 && !ahead_)) return;
  runtime_.post([this] {
    if (running_) port_.halt();
  });
}

void Subchannel::reset() {
  const std::lock_guard lock(mutex_);
  ++resets_;
  if (ahead_) ahead_->cut_off = true;
  status_ = 0;
  in_program_ = halted_ = false;
  if (closed_) return;
  runtime_.post([this] {
    port_.reset();
    ended(absent);
    const std::lock_guard inner(mutex_);
    status_ = 0;
  });
}

bool Subchannel::offer_status(const std::function<bool(u8)>& take) {
  std::unique_lock lock(mutex_);
  if (closed_ || in_program_ || status_ == 0) return true;
  const u8 offered = std::exchange(status_, 0);
  const u64 resets = resets_;
  lock.unlock();
  if (take(offered)) return true;
  lock.lock();
  if (resets == resets_) status_ |= offered;
  return false;
}

void Subchannel::ended(const channel::Ending& ending) {
  if (!running_) return;
  {
    const std::lock_guard lock(mutex_);
    std::exchange(running_, nullptr)->ending = ending;
  }
  changed_.notify_all();
}

void Subchannel::unsolicited(u8 status) {
  std::unique_lock lock(mutex_);
  status_ |= status;
  if (in_program_) return;
  lock.unlock();
  status_waiting_();
}

}  // namespace fep::plugin
