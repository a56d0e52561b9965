#include "tools/host/port_device.hpp"

#include <utility>

namespace fep::tools {

namespace status = channel::status;

PortDevice::PortDevice(channel::Port& port, emu::Clock& clock)
    : port_(port),
      clock_(clock),
      finisher_(clock, [this] { finish(); }),
      interrupter_(clock, [this] { interrupt(); }) {
  port_.connect(this);
}

PortDevice::~PortDevice() { port_.connect(nullptr); }

void PortDevice::start(ChannelProgram program, Done done) {
  if (busy()) throw Error("a channel program is already running on this unit");
  for (Ccw& ccw : program) ccw.moved.reset();
  now_ = Completion{std::move(program)};
  done_ = std::move(done);
  halted_ = in_data_chain_ = false;
  fetch(0);
}

void PortDevice::halt() {
  if (!busy() || finisher_.posted()) return;
  halted_ = true;
  port_.halt();
}

void PortDevice::reset() {
  port_.reset();
  finisher_.cancel();
  done_ = nullptr;
  waiting_status_ = 0;
}

void PortDevice::fetch(std::size_t index) {
  ChannelProgram& program = now_.program;
  if (index < program.size() && program[index].code == command::tic) index = program[index].target;
  if (index >= program.size() || program[index].code == command::tic ||
      program[index].data.empty()) {
    now_.program_check = true;
    return finisher_.post();
  }
  now_.last = index;
  Ccw& ccw = program[index];
  port_.start({ccw.code, ccw.data, (ccw.flags & flag::chain_data) != 0,
               (ccw.flags & flag::chain_command) != 0});
}

void PortDevice::ended(const channel::Ending& ending) {
  Ccw& ccw = now_.program[now_.last];
  const Latches flags(ccw.flags);
  ccw.moved = ending.moved;
  now_.status = ending.status;
  now_.not_operational = ending.not_operational;
  if (ending.not_operational) return finish();

  const bool continued = std::exchange(in_data_chain_, ending.status == 0);
  if (in_data_chain_) return fetch(now_.last + 1);

  // A command that ends at once has no length to be wrong.
  const bool immediate = !continued && ending.moved == 0 && !ending.more;
  const bool suppressed = flags.has(flag::suppress_length) && !flags.has(flag::chain_data);
  now_.incorrect_length =
      (ending.moved != ccw.data.size() || ending.more) && !suppressed && !immediate;

  const bool skip = ending.status == (status::done | status::modifier);
  const bool chains = flags.has(flag::chain_command) && !flags.has(flag::chain_data);
  if (!chains || halted_ || now_.incorrect_length || (ending.status != status::done && !skip)) {
    return finish();
  }
  fetch(now_.last + (skip ? 2 : 1));
}

void PortDevice::finish() {
  port_.end_program();
  if (waiting_status_ != 0) interrupter_.post();
  std::exchange(done_, nullptr)(std::move(now_));
}

void PortDevice::unsolicited(u8 status) {
  waiting_status_ |= status;
  interrupt();
}

void PortDevice::interrupt() {
  if (busy() || waiting_status_ == 0) return;
  const u8 status = std::exchange(waiting_status_, 0);
  if (const Unsolicited handler = unsolicited_) handler(status);
}

}  // namespace fep::tools
