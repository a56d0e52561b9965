#include "tests/system/s370.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <deque>
#include <stdexcept>
#include <utility>

#include "tests/system/ccw_image.hpp"

namespace fep::test {
namespace status = channel::status;

namespace {

using namespace std::chrono_literals;

// These are in link/relay.s too.
enum Want : u8 { want_start = 1, want_halt = 2, want_stop = 4 };
enum class Tell : u8 { interruption, csw_stored, busy, not_operational, started, stopped };
constexpr std::size_t request_header = 24;
constexpr u32 first_region = 0x20000;
constexpr u32 region_size = 0x10000;

void assemble(const std::filesystem::path& source, const std::filesystem::path& folder) {
  const std::vector<std::vector<std::string>> steps = {
      {"s390x-linux-gnu-as", "-m31", "-mesa", "-o", "relay.o", source},
      {"s390x-linux-gnu-ld", "-melf_s390", "-Ttext=0", "-e0", "--oformat=binary", "-o", "relay.bin",
       "relay.o"}};
  for (const auto& step : steps) output_of(step, {.directory = folder});
}

}  // namespace

/// Our end of the two testlink units.
class S370::Link {
 public:
  explicit Link(Hercules& hercules) {
    sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
    const std::string path = hercules.folder().path() / "link";
    path.copy(address.sun_path, sizeof address.sun_path - 1);
    const int listener = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0);
    if (bind(listener, reinterpret_cast<sockaddr*>(&address), sizeof address) != 0 ||
        listen(listener, 2) != 0) {
      throw std::runtime_error("cannot listen on " + path);
    }
    std::string log = hercules.command("ldmod " + (build_dir() / "tests/hdttestlink.so").string());
    log += hercules.command("attach 0E00 testlink link");
    log += hercules.command("attach 0F00 testlink link");
    requests_ = accept(listener, nullptr, nullptr);
    reports_ = accept(listener, nullptr, nullptr);
    close(listener);
    if (reports_ < 0) throw std::runtime_error("the link was not attached:\n" + log);
  }
  ~Link() {
    for (const int descriptor : {requests_, reports_, bell_}) close(descriptor);
  }

  void queue(Bytes request) { queued_.push_back(std::move(request)); }
  void drop_queued() { queued_.clear(); }
  /// The unit's last request, if it has not been sent.
  Bytes* queued_for(u16 unit) {
    for (auto each = queued_.rbegin(); each != queued_.rend(); ++each) {
      if (read16(*each, 2) == unit) return &*each;
    }
    return nullptr;
  }
  void wake() const { eventfd_write(bell_, 1); }

  /// Sends what is queued, and waits for a report, a wake() or the limit.
  ByteView exchange(emu::Time limit) {
    while (!queued_.empty() &&
           send(requests_, queued_.front().data(), queued_.front().size(), MSG_DONTWAIT) > 0) {
      queued_.pop_front();
    }
    std::array<pollfd, 3> watched{{{reports_, POLLIN, 0},
                                   {bell_, POLLIN, 0},
                                   {queued_.empty() ? -1 : requests_, POLLOUT, 0}}};
    const timespec span{limit / 1s, (limit % 1s).count()};
    ppoll(watched.data(), watched.size(), &span, nullptr);
    if (eventfd_t rings = 0; watched[1].revents != 0) eventfd_read(bell_, &rings);
    if (watched[0].revents == 0) return {};
    const ssize_t size = recv(reports_, report_.data(), report_.size(), 0);
    if (size <= 0) throw std::runtime_error("Hercules has gone");
    return ByteView(report_).first(static_cast<std::size_t>(size));
  }

 private:
  int requests_ = -1;
  int reports_ = -1;
  int bell_ = eventfd(0, 0);
  std::deque<Bytes> queued_;
  Bytes report_ = Bytes(region_size);
};

/// What an operating system's I/O supervisor does for one unit.
class S370::Unit final : public tools::Device {
 public:
  Unit(S370& system, u16 address, u32 region)
      : system_(system), address_(address), region_(region) {}

  void start(tools::ChannelProgram program, Done done) override {
    if (done_) throw std::logic_error("a channel program is under way");
    image_.emplace(std::move(program), region_);
    const std::size_t out = image_->outbound().size();
    const std::size_t back = CcwImage::report_size + image_->inbound_size();
    if (out + back > largest_program) throw std::length_error("the channel program is too large");
    request_ = header(want_start);
    write32(request_, 4, region_);
    write32(request_, 8, static_cast<u32>(out + back));
    write32(request_, 12, static_cast<u32>(out));
    write32(request_, 16, u32{tools::command::write} << 24 | static_cast<u32>(region_ + out));
    write32(request_, 20, u32{tools::flag::suppress_length} << 24 | static_cast<u32>(back));
    append(request_, image_->outbound());
    done_ = std::move(done);
    system_.link_->queue(request_);
  }

  // Straight after start(), Halt I/O is the instruction after Start I/O.
  void halt() override {
    if (!image_) return;
    request_[0] |= want_halt;
    if (Bytes* unsent = system_.link_->queued_for(address_)) {
      unsent->front() |= want_halt;
    } else {
      system_.link_->queue(header(want_halt));
    }
  }

  void reset() override { system_.system_reset(); }
  void on_unsolicited(Unsolicited handler) override { unsolicited_ = std::move(handler); }
  emu::Clock& clock() override { return system_.clock_; }

  void forget() {
    image_.reset();
    ending_.reset();
    done_ = nullptr;
    held_ = 0;
  }

  void receive(Tell what, ByteView csw, ByteView inbound) {
    const bool solicited = what == Tell::interruption && (read32(csw, 0) & ccw_address_bits) != 0;
    if (image_ && (solicited || what == Tell::not_operational)) {
      ending_ = solicited ? image_->complete(csw, inbound, system_.hercules_.is_hyperion())
                          : image_->refuse();
      image_.reset();
    } else if (ending_ && (csw[4] & status::device_end) != 0) {
      ending_->status |= csw[4];
    } else if (what != Tell::busy) {
      held_ |= csw[4];
    }
    if (image_ && (what == Tell::csw_stored || what == Tell::busy)) system_.link_->queue(request_);
    deliver();
  }

 private:
  Bytes header(Want want) const {
    Bytes request(request_header);
    request[0] = want;
    write16(request, 2, address_);
    return request;
  }

  void deliver() {
    if (ending_ && (ending_->status & status::done) != status::channel_end) {
      std::exchange(done_, nullptr)(*std::exchange(ending_, std::nullopt));
    }
    if (!done_ && held_ != 0) {
      const u8 status = std::exchange(held_, 0);
      if (unsolicited_) unsolicited_(status);
    }
  }

  S370& system_;
  const u16 address_;
  const u32 region_;
  Bytes request_;
  std::optional<CcwImage> image_;            ///< Until channel end.
  std::optional<tools::Completion> ending_;  ///< From then until device end.
  Done done_;
  Unsolicited unsolicited_;
  u8 held_ = 0;
};

Hercules::Options with_controller(const std::string& config,
                                  const std::vector<std::string>& units) {
  Hercules::Options options{Hercules::load_module(), {{"fep.toml", config}}};
  for (const std::string& unit : units) {
    const std::size_t end = std::min(unit.find(' '), unit.size());
    options.statements +=
        fmt::format("{} fep3705 config=fep.toml{}\n", unit.substr(0, end), unit.substr(end));
  }
  return options;
}

S370::S370(const Hercules::Options& options)
    : owned_(std::make_unique<Hercules>(options)), hercules_(*owned_) {
  const std::string log = hercules_.process().output();
  if (log.find("FEP011E") != std::string::npos) throw std::runtime_error(log);
  boot();
}

S370::S370(const std::string& config, const std::vector<std::string>& units)
    : S370(with_controller(config, units)) {}

S370::S370(Hercules& running) : hercules_(running) {
  hercules_.command("stop");
  boot();
}

S370::~S370() = default;

void S370::boot() {
  link_ = std::make_unique<Link>(hercules_);
  assemble(source_dir() / "tests/system/link/relay.s", hercules_.folder().path());
  hercules_.insist("loadcore relay.bin 0");
  restart();
  hercules_.process().seek(0);
}

void S370::restart() {
  hercules_.type("restart");
  if (!run_until([this] { return started_; })) hercules_.process().fail("did not start the relay");
}

void S370::system_reset() {
  link_->drop_queued();
  for (const auto& [address, unit] : units_) unit->forget();
  Process& log = hercules_.process();
  if (log.ended()) return;  // A host that outlives quit() still resets its unit.
  const std::size_t unread = log.position();
  log.skip_output();
  Bytes stop(request_header);
  stop[0] = want_stop;
  link_->queue(stop);
  // Until the program has stopped, reports are of what is being dropped.
  for (ByteView report; report.empty() || Tell{report[0]} != Tell::stopped;) {
    const auto asked = std::chrono::steady_clock::now();
    report = link_->exchange(generous);
    if (std::chrono::steady_clock::now() - asked >= generous) {
      hercules_.process().fail("did not stop the relay");
    }
  }
  started_ = false;
  log.expect("isabled wait");
  hercules_.command("stop");
  hercules_.insist("sysreset");
  log.seek(unread);
  restart();
}

tools::Device& S370::unit(u16 address) {
  if (!units_.contains(address)) {
    if (units_.size() == most_units) throw std::length_error("too many units");
    const auto region = static_cast<u32>(first_region + units_.size() * region_size);
    units_.emplace(address, std::make_unique<Unit>(*this, address, region));
  }
  return *units_.at(address);
}

void S370::receive(ByteView report) {
  const Tell what{report[0]};
  if (what == Tell::started) {
    started_ = true;
  } else if (const auto unit = units_.find(read16(report, 2)); unit != units_.end()) {
    unit->second->receive(what, report.subspan(8, 8), report.subspan(CcwImage::report_size));
  }
}

bool S370::run_until(const std::function<bool()>& done, Patience patience) {
  const auto now = [this] { return emu::Time(std::chrono::steady_clock::now() - epoch_); };
  const auto catch_up = [&] { clock_.run_alone_for(now() - clock_.now()); };
  const emu::Time end = now() + patience;
  for (catch_up(); !done(); catch_up()) {
    if (clock_.now() >= end) return false;
    const emu::Time wake_at = std::min(end, clock_.next_timer().value_or(end));
    const ByteView report = link_->exchange(std::max(wake_at - now(), emu::Time{}));
    if (report.empty()) continue;
    catch_up();
    receive(report);
  }
  return true;
}

void S370::run_for(Patience duration) {
  run_until([] { return false; }, duration);
}

void S370::wake() const { link_->wake(); }

void S370::serve_during(const std::function<void()>& action) {
  std::atomic<bool> over = false;
  std::exception_ptr failure;
  {
    const std::jthread other([&] {
      try {
        action();
      } catch (...) {
        failure = std::current_exception();
      }
      over = true;
      wake();
    });
    while (!run_until([&] { return over.load(); })) {
    }
  }
  if (failure) std::rethrow_exception(failure);
}

tools::Completion S370::run(u16 address, tools::ChannelProgram program) {
  const auto result = std::make_shared<std::optional<tools::Completion>>();
  unit(address).start(std::move(program),
                      [result](tools::Completion completion) { *result = std::move(completion); });
  if (!run_until([&] { return result->has_value(); })) {
    hercules_.process().fail(fmt::format("did not end a program on {:04X}", address));
  }
  return std::move(**result);
}

}  // namespace fep::test
