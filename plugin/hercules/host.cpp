#include "plugin/hercules/host.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <pthread.h>

#include <array>
#include <atomic>
#include <cstring>
#include <memory>
#include <string_view>

namespace fep::plugin::hercules {

/// Offsets in DEVBLK.
struct Layout {
  Family family;
  std::size_t number;
  std::size_t type;
  std::size_t descriptor;
  std::size_t self_pointers;
  std::size_t handlers;  ///< In 3.13 the halt routine follows.
  std::size_t pmcw_number;
  std::size_t ccw_address;
  std::size_t sense_count;  ///< The sense bytes follow.
};

namespace {

constexpr std::array<Layout, 5> layouts{{
    {Family::v3_13, 0x40, 0x42, 0x108C, 0x1110, 0x1170, 0x11A2, 0x11BC, 0x1228},
    {Family::v4_00, 0x7C, 0x7E, 0x10CC, 0x1150, 0x11B0, 0x11DA, 0x11F4, 0x1260},
    {Family::sdl, 0x5C, 0x5E, 0x10B4, 0x1140, 0x11A0, 0x1202, 0x121C, 0x1270},  // 4.1 and 4.2
    {Family::sdl, 0x5C, 0x5E, 0x10C0, 0x1150, 0x11B0, 0x1212, 0x122C, 0x1280},  // 4.2.1 and 4.3
    {Family::sdl, 0x48, 0x4A, 0x10A8, 0x1138, 0x1198, 0x11FA, 0x1214, 0x1268},  // 4.4 to 4.9
}};
constexpr std::size_t self_pointer_count = 3;
constexpr std::size_t self_pointer_stride = 0x18;

// A reset clears all the sense bytes, and in 3.13 there is no other sign of one.
constexpr std::size_t last_sense_byte = sizeof(u32) + 255;
constexpr u8 reset_marker = 0x37;

// Synchronous I/O in 3.13. These fields lie beyond the anchors, so the block's size must match too.
namespace synchronous {
constexpr int block_size = 7656;
constexpr std::size_t options = 0x14FC;
constexpr u8 for_sense = 0x04;
constexpr std::size_t active = 0x1504;
constexpr std::size_t retry = 0x1508;
}  // namespace synchronous

// Even for an emulation subchannel: for type 2703, SDL's channel follows a pointer that only its
// own handler sets.
constexpr u16 device_type = 0x3705;
constexpr int device_busy = 1;

using Check = int(const char* name, const char* version, int size);
using Start = void*(void*);

struct Functions {
  void (*logmsg)(const char* format, ...);
  int (*device_attention)(void* block, u8 status);
  void* (*next_hook)(void*);
  int (*create_thread)(pthread_t*, pthread_attr_t*, Start*, void*, const char* name,
                       const char* at);
  int (*join_thread)(pthread_t, void**, const char* at);
  void (*exit_thread)(void*, const char* at);
};

// Set while the module is loaded, and constant from then on.
Functions host{};
Family host_family = Family::unknown;
int host_block_size = 0;

constexpr const char* our_location = "hdtfep3705:0";

// RTLD_DEFAULT could find our own entry points.
template <typename Function>
bool look_up(Function*& function, const char* name) {
  function = reinterpret_cast<Function*>(dlsym(dlopen(nullptr, RTLD_LAZY), name));
  return function != nullptr;
}

bool has_synchronous_io() {
  return host_family == Family::v3_13 && host_block_size == synchronous::block_size;
}

int note_version(const char* name, const char* version, int size) {
  if (std::string_view(name) == "DEVBLK") host_block_size = size;
  if (std::string_view(name) != "HERCULES") return 0;
  if (std::string_view(version) == "3.13") host_family = Family::v3_13;
  if (std::string_view(version) == "4.00") host_family = Family::v4_00;
  return 0;
}

void* run_job(void* job) {
  (*std::unique_ptr<std::function<void()>>(static_cast<std::function<void()>*>(job)))();
  return nullptr;
}

// Hercules calls `close` only for a device that has a file open, so all of ours show this one.
int token_descriptor() {
  constexpr int lowest = 3;
  static const int descriptor = [] {
    const int opened = ::open("/dev/null", O_RDONLY | O_CLOEXEC);
    return opened < lowest ? fcntl(opened, F_DUPFD_CLOEXEC, lowest) : opened;
  }();
  if (descriptor < 0) throw Error("too many files are open");
  return descriptor;
}

}  // namespace

bool meet_host(bool sdl_entry_points) {
  if (!look_up(host.logmsg, "logmsg")) return false;
  bool found = look_up(host.device_attention, "device_attention") &&
               look_up(host.next_hook, sdl_entry_points ? "hdl_next" : "hdl_nent");
  if (sdl_entry_points) {
    host_family = Family::sdl;
    found = found && look_up(host.create_thread, "hthread_create_thread") &&
            look_up(host.join_thread, "hthread_join_thread");
    look_up(host.exit_thread, "hthread_exit_thread");
  } else if (int (*versions)(Check*) = nullptr; look_up(versions, "hdl_depc")) {
    versions(note_version);
  }
  return found && host_family != Family::unknown;
}

Family family() { return host_family; }

void print(const std::string& line) {
  if (host.logmsg) host.logmsg("%s\n", line.c_str());
}

void* earlier_hook(void* ours) { return host.next_hook(ours); }

std::function<void()> spawn(std::function<void()> job) {
  auto owned = std::make_unique<std::function<void()>>(std::move(job));
  pthread_t thread{};
  const int error = host.create_thread ? host.create_thread(&thread, nullptr, run_job, owned.get(),
                                                            "fep3705", our_location)
                                       : pthread_create(&thread, nullptr, run_job, owned.get());
  if (error != 0) throw Error(fmt::format("cannot start a thread: {}", std::strerror(error)));
  static_cast<void>(owned.release());
  return [thread] {
    host.join_thread ? host.join_thread(thread, nullptr, our_location)
                     : pthread_join(thread, nullptr);
  };
}

void exit_thread() {
  if (host.exit_thread) host.exit_thread(nullptr, our_location);
  pthread_exit(nullptr);
}

bool inside_start_io(const void* device) {
  if (!has_synchronous_io()) return false;
  int active = 0;
  std::memcpy(&active, static_cast<const u8*>(device) + synchronous::active, sizeof active);
  return active != 0;
}

void pass_to_device_thread(void* device) {
  constexpr int wanted = 1;
  std::memcpy(static_cast<u8*>(device) + synchronous::retry, &wanted, sizeof wanted);
}

template <typename Field>
Field Block::get(std::size_t offset) const {
  Field value;
  std::memcpy(&value, address_ + offset, sizeof value);
  return value;
}

template <typename Field>
void Block::put(std::size_t offset, Field value) const {
  std::memcpy(address_ + offset, &value, sizeof value);
}

Block::Block(void* address, const void* handlers) : address_(static_cast<u8*>(address)) {
  for (const Layout& layout : layouts) {
    layout_ = &layout;
    if (matches(handlers)) return;
  }
  throw Error(unknown_build);
}

bool Block::matches(const void* handlers) const {
  if (layout_->family != host_family || get<const void*>(layout_->handlers) != handlers) {
    return false;
  }
  for (std::size_t index = 0; index < self_pointer_count; ++index) {
    if (get<u8*>(layout_->self_pointers + index * self_pointer_stride) != address_) return false;
  }
  return read16({address_ + layout_->pmcw_number, sizeof(u16)}, 0) == number();
}

u16 Block::number() const { return get<u16>(layout_->number); }

void Block::open(void (*halt)(void*)) const {
  put(layout_->descriptor, token_descriptor());
  put(layout_->type, device_type);
  put(layout_->sense_count, u32{1});
  put(layout_->sense_count + last_sense_byte, reset_marker);
  if (host_family == Family::v3_13) put(layout_->handlers + sizeof(void*), halt);
  if (has_synchronous_io()) address_[synchronous::options] |= synchronous::for_sense;
}

void Block::close() const {
  put(layout_->descriptor, -1);
  if (host_family == Family::v3_13) put(layout_->handlers + sizeof(void*), nullptr);
}

bool Block::take_reset() const {
  const std::atomic_ref marker(address_[layout_->sense_count + last_sense_byte]);
  return marker.load() != reset_marker && marker.exchange(reset_marker) != reset_marker;
}

bool Block::starting() const { return get<u32>(layout_->ccw_address) == 0; }

// Status for a subchannel that is not enabled is dropped, as a channel drops it.
bool Block::present(u8 status) const {
  return host.device_attention(address_, status) != device_busy;
}

}  // namespace fep::plugin::hercules
