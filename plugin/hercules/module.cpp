// The device type fep3705: which units belong to which controller.
#include <fmt/core.h>

#include <atomic>
#include <map>

#include "emu/base/text.hpp"
#include "plugin/hercules/courier.hpp"
#include "plugin/hercules/device_type.hpp"
#include "plugin/hercules/statement.hpp"
#include "plugin/hercules/unit.hpp"
#include "plugin/runtime/console/console.hpp"

namespace fep::plugin::hercules {
namespace {

namespace message {
constexpr int attached = 13;
constexpr int command_refused = 14;
}  // namespace message

std::string name_of(const Statement& statement) {
  return statement.config.empty() ? "standard controller" : statement.config.filename().string();
}

struct Attachment {
  Block block;
  Statement statement;
  std::shared_ptr<Runtime> runtime;  ///< A controller lasts as long as one of its units.
  const channel::Port* port;
  std::string description;
  std::shared_ptr<Unit> unit;
};

class Module final : public DeviceType {
 public:
  const char* name() const override { return "fep3705"; }

  void attach(Handle device, const Block& block,
              const std::vector<std::string>& arguments) override;
  void detach(Handle device) override;

  void halt(Handle device) override {
    const std::shared_ptr<Unit> unit = find(device);
    if (!unit) return;
    // SDL calls this for a reset as well.
    if (!notice_reset(*unit) || family() != Family::sdl) unit->halt();
  }

  void begin(Handle device) override {
    const std::shared_ptr<Unit> unit = find(device);
    if (!unit) return;
    notice_reset(*unit);
    unit->begin();
  }

  bool run_ahead(Handle device, const channel::Ccw& ccw) override {
    const std::shared_ptr<Unit> unit = find(device);
    return unit && unit->run_ahead(ccw);
  }

  std::optional<channel::Ending> execute(Handle device, const channel::Ccw& ccw,
                                         bool first) override {
    const std::shared_ptr<Unit> unit = find(device);
    if (!unit) return not_ready(ccw);
    if (family() != Family::sdl) notice_reset(*unit);
    const std::optional<channel::Ending> ending = unit->execute(ccw, first);
    return family() != Family::sdl && notice_reset(*unit) ? std::nullopt : ending;
  }

  void end(Handle device) override {
    if (const std::shared_ptr<Unit> unit = find(device)) unit->end();
  }

  std::string describe(Handle device) override {
    const std::lock_guard lock(mutex_);
    const auto found = units_.find(device);
    return found == units_.end() ? "not attached" : found->second.description;
  }

  bool command(const std::vector<std::string>& words) override;
  void unload() override;

 private:
  std::shared_ptr<Unit> find(Handle device);
  std::shared_ptr<Runtime> controller_for(const Statement& statement);
  std::shared_ptr<Runtime> addressed_controller(std::span<const std::string>& words);
  void refuse_if_taken(const channel::Port& port);
  bool notice_reset(Unit& unit);
  void notice_resets();
  bool deliver(Handle device);

  std::mutex changing_;  ///< Held through an attach or a detach.
  Courier courier_;
  std::atomic<int> controllers_ = 0;

  std::mutex sweeping_;
  std::mutex mutex_;  ///< Never held while waiting for anything.
  std::map<Handle, Attachment> units_;
};

std::shared_ptr<Unit> Module::find(Handle device) {
  const std::lock_guard lock(mutex_);
  const auto found = units_.find(device);
  return found == units_.end() ? nullptr : found->second.unit;
}

std::shared_ptr<Runtime> Module::controller_for(const Statement& statement) {
  {
    const std::lock_guard lock(mutex_);
    for (const auto& [device, other] : units_) {
      if (other.statement.config == statement.config) return other.runtime;
    }
  }
  conf::Config config =
      statement.config.empty() ? conf::Config::standard() : conf::Config::read(statement.config);
  const emu::Log log([this, name = printable(name_of(statement))](const std::string& line) {
    print(controllers_ > 1 ? fmt::format("{} ({})", line, name) : line);
  });
  std::shared_ptr<Runtime> runtime(new Runtime(std::move(config), log), [this](Runtime* last) {
    delete last;
    --controllers_;
  });
  ++controllers_;
  runtime->start(spawn);
  return runtime;
}

void Module::refuse_if_taken(const channel::Port& port) {
  const std::lock_guard lock(mutex_);
  for (const auto& [device, other] : units_) {
    if (other.port != &port) continue;
    throw Error(fmt::format(
        "unit {:04X} is that subchannel already ({}). Give another config=, adapter= or side=, or "
        "an address within the adapter's emulation range",
        other.block.number(), other.description));
  }
}

void Module::attach(Handle device, const Block& block, const std::vector<std::string>& arguments) {
  const Statement statement = Statement::parse(arguments);
  const std::lock_guard changing(changing_);
  // Only SDL tells a device of a system reset.
  const Job patrol = family() == Family::sdl ? Job() : [this] { notice_resets(); };
  courier_.start([this](Handle each) { return deliver(each); }, patrol);
  const std::shared_ptr<Runtime> runtime = controller_for(statement);
  const conf::Unit where{statement.adapter, statement.side, byte1(block.number())};
  channel::Port* port = nullptr;
  runtime->call([&] { port = &runtime->controller().port(where); });
  refuse_if_taken(*port);

  const channel::AdapterSpec& adapter =
      runtime->controller().config().adapters.at(static_cast<std::size_t>(where.adapter - 1));
  const bool emulation = adapter.emulates(*where.address);
  const std::string description =
      fmt::format("{}, adapter {} (Type {}) side {}, {} subchannel", printable(name_of(statement)),
                  where.adapter, adapter.type, where.side, emulation ? "emulation" : "native");
  const Job status_waiting = [this, device] { courier_.send(device); };
  auto unit = std::make_shared<Unit>(block, *runtime, *port, status_waiting);
  {
    const std::lock_guard lock(mutex_);
    units_.emplace(device, Attachment{block, statement, runtime, port, description, unit});
  }
  status_waiting();
  emu::Log(print).info(message::attached, fmt::format("{:04X} is {}", block.number(), description));
}

void Module::detach(Handle device) {
  const std::lock_guard changing(changing_);
  std::unique_lock lock(mutex_);
  const auto detached = units_.extract(device);
  lock.unlock();
  if (detached) detached.mapped().unit->close();
}

void Module::unload() {
  for (;;) {
    std::unique_lock lock(mutex_);
    if (units_.empty()) break;
    const Handle device = units_.begin()->first;
    lock.unlock();
    detach(device);
  }
  courier_.stop();
}

// A reset reaches all units at once. If one heard of it late, it would reset the adapter under the
// next guest.
bool Module::notice_reset(Unit& unit) {
  const std::lock_guard sweeping(sweeping_);
  if (!unit.notice_reset()) return false;
  if (family() == Family::sdl) return true;
  const std::lock_guard lock(mutex_);
  for (const auto& [device, other] : units_) other.unit->notice_reset();
  return true;
}

void Module::notice_resets() {
  const std::scoped_lock lock(sweeping_, mutex_);
  for (const auto& [device, each] : units_) each.unit->notice_reset();
}

bool Module::deliver(Handle device) {
  const std::shared_ptr<Unit> unit = find(device);
  if (!unit) return true;
  if (family() != Family::sdl) notice_reset(*unit);
  return unit->present_status();
}

// "fep 0660 status" names a controller by one of its units. With only one, that can be left out.
std::shared_ptr<Runtime> Module::addressed_controller(std::span<const std::string>& words) {
  const std::lock_guard lock(mutex_);
  if (units_.empty()) throw Error("no fep3705 unit is attached");
  if (const std::optional<u64> number = words.empty() ? std::nullopt : parse_number(words[0], 16)) {
    for (const auto& [device, each] : units_) {
      if (each.block.number() != *number) continue;
      words = words.subspan(1);
      return each.runtime;
    }
    throw Error(fmt::format("{} is not a fep3705 unit", words[0]));
  }
  if (controllers_ > 1 && !words.empty() && to_lower(words[0]) != "help") {
    throw Error(fmt::format("there are {} controllers: name a unit of one, as in \"fep {:04X} {}\"",
                            controllers_.load(), units_.begin()->second.block.number(), words[0]));
  }
  return units_.begin()->second.runtime;
}

bool Module::command(const std::vector<std::string>& words) {
  if (words.empty() || to_lower(words[0]) != "fep") return false;
  try {
    std::span<const std::string> rest = std::span(words).subspan(1);
    const std::shared_ptr<Runtime> runtime = addressed_controller(rest);
    std::vector<std::string> answer;
    runtime->call([&] { answer = runtime->console().execute(rest); });
    for (const std::string& line : answer) print(line);
  } catch (const Error& error) {
    emu::Log(print).error(message::command_refused, error.what());
  }
  return true;
}

}  // namespace

DeviceType& device_type() {
  static auto* const module = new Module;
  return *module;
}

}  // namespace fep::plugin::hercules
