// What Hercules calls: both families' entry points, and the table of device handlers.
#include <fmt/core.h>

#include <array>
#include <cstdio>

#include "emu/log.hpp"
#include "plugin/hercules/device_type.hpp"

namespace fep::plugin::hercules {
namespace {

namespace message {
constexpr int unknown_build = 10;
constexpr int refused = 11;
constexpr int fault = 12;
}  // namespace message

constexpr u8 chain_data = 0x80;
constexpr u8 chain_command = 0x40;

/// DEVHND. The table of 3.13 is shorter, and has no slot for halt.
std::array<void*, 25> handlers{};
struct Slots {
  std::size_t init = 0, exec = 1, close = 2, query = 3, start = 5, end = 6, halt = 9;
};

/// Hercules is C, and no exception may reach it.
template <typename Action>
void guarded(const Action& action) {
  try {
    action();
  } catch (const std::exception& fault) {
    emu::Log(print).error(message::fault, fmt::format("internal error: {}", fault.what()));
  }
}

std::vector<std::string> strings(int count, char** words) {
  std::vector<std::string> result;
  for (int index = 0; index < count; ++index) {
    if (words[index]) result.emplace_back(words[index]);
  }
  return result;
}

void halt(void* device) {
  guarded([&] { device_type().halt(device); });
}

int init(void* device, int count, char** arguments) {
  std::optional<Block> block;
  try {
    block.emplace(device, handlers.data());
    device_type().detach(device);  // SDL's devinit has not.
    block->open(halt);
    device_type().attach(device, *block, strings(count, arguments));
    return 0;
  } catch (const std::exception& error) {
    const emu::Log log(print);
    if (!block) {
      log.error(message::unknown_build, error.what());
      return -1;
    }
    block->close();
    log.error(message::refused,
              fmt::format("{:04X} not attached: {}", block->number(), error.what()));
    return -1;
  }
}

int close(void* device) {
  guarded([&] { device_type().detach(device); });
  return 0;
}

void start(void* device) {
  guarded([&] { device_type().begin(device); });
}

void end(void* device) {
  guarded([&] { device_type().end(device); });
}

/// Counts have 32 bits in SDL and 16 in the others.
template <typename Count>
void exec(void* device, u8 code, u8 flags, u8 chained, Count count, u8 /*previous_code*/,
          int /*sequence*/, u8* data, u8* more, u8* status, Count* residual) {
  const channel::Ccw ccw{
      code, {data, count}, (flags & chain_data) != 0, (flags & chain_command) != 0};
  std::optional<channel::Ending> ending =
      channel::Ending{.status = channel::status::done | channel::status::unit_check};
  const bool holds_cpu = inside_start_io(device);
  guarded([&] {
    const bool now = !holds_cpu || device_type().run_ahead(device, ccw);
    ending = now ? device_type().execute(device, ccw, chained == 0) : std::nullopt;
  });
  if (!ending && holds_cpu) return pass_to_device_thread(device);
  if (!ending) exit_thread();
  *status = ending->status;
  *more = ending->more;
  *residual = static_cast<Count>(count - ending->moved);
}

void query(void* device, const char** device_class, int size, char* text) {
  if (device_class) *device_class = "LINE";
  if (!device || !text || size <= 0) return;
  guarded([&] {
    std::snprintf(text, static_cast<std::size_t>(size), "%s",
                  device_type().describe(device).c_str());
  });
}

int command(int count, char** words, char* line) {
  const bool old = family() == Family::v3_13;
  const int handled = old ? 1 : 0;
  const int not_ours = old ? 0 : -32767;
  bool ours = true;
  guarded([&] { ours = device_type().command(strings(count, words)); });
  if (ours) return handled;
  const auto earlier =
      reinterpret_cast<decltype(&command)>(earlier_hook(reinterpret_cast<void*>(&command)));
  return earlier ? earlier(count, words, line) : not_ours;
}

int check_host(bool sdl_entry_points) {
  if (!meet_host(sdl_entry_points)) {
    emu::Log(print).error(message::unknown_build, unknown_build);
    return 1;
  }
  const bool old = family() == Family::v3_13;
  const Slots slots = old ? Slots{.start = 4, .end = 5} : Slots{};
  const auto fill = [](std::size_t slot, auto* handler) {
    handlers[slot] = reinterpret_cast<void*>(handler);
  };
  fill(slots.init, init);
  family() == Family::sdl ? fill(slots.exec, exec<u32>) : fill(slots.exec, exec<u16>);
  fill(slots.close, close);
  fill(slots.query, query);
  fill(slots.start, start);
  fill(slots.end, end);
  if (!old) fill(slots.halt, halt);
  return 0;
}

using Publish = void(const char* name, void* value);

void publish_symbols(Publish* publish) {
  publish("system_command", reinterpret_cast<void*>(&command));
}

void publish_types(Publish* publish) { publish(device_type().name(), handlers.data()); }

int unload() {
  guarded([] { device_type().unload(); });
  return 0;
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {
int hdl_depc(void* /*check*/) { return check_host(false); }
void hdl_init(Publish* publish) { publish_symbols(publish); }
void hdl_ddev(Publish* publish) { publish_types(publish); }
int hdl_fini() { return unload(); }

int hdl_check_depends_ep(void* /*check*/) { return check_host(true); }
void hdl_register_symbols_ep(Publish* publish) { publish_symbols(publish); }
void hdl_define_devtypes_ep(Publish* publish) { publish_types(publish); }
int hdl_on_module_unload_ep() { return unload(); }
}
#pragma GCC visibility pop

}  // namespace fep::plugin::hercules
