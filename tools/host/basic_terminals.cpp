#include "tools/host/basic_terminals.hpp"

#include <fmt/core.h>

#include <utility>

#include "tools/host/screen.hpp"

namespace fep::tools {
namespace {

/// A command and its modifier.
enum class Command : u16 {
  read_transmission = 0x0103,
  write_transmission = 0x0202,
  write_and_disconnect = 0x0203,
  contact_write_and_disconnect = 0x020B,
  invite_transmission = 0x0503,
  invite_perpetual = 0x0506,
  contact = 0x0600,
  disconnect = 0x0700,
  end_call = 0x0702,
  reset_error_lock = 0x0841,
  reset_immediate = 0x0844,
};

// The RU: a pad, the command, flags, two response bytes and the text.
constexpr std::size_t command_at = 1;
constexpr std::size_t flags_at = 3;
constexpr std::size_t response_at = 5;
constexpr std::size_t text_at = 7;

constexpr u16 start_of_header = bit(0, 0);
constexpr u16 first_block = bit(0, 3);

// The system response.
constexpr u8 error_bit = 0x80;
constexpr u8 phase_bits = 0x60;  ///< Both are on in a command's last response.
constexpr u8 reason_bits = 0x1F;
constexpr u8 data_follows = 0x02;
constexpr u8 status_message = 0x05;
constexpr u8 break_received = 0x13;

// The extended response.
constexpr u8 final_status_bits = 0x1E;
constexpr u8 ended_with_etb = 0x04;

struct Response {
  explicit Response(const Piu& piu)
      : command(Command(read16(piu.ru, command_at))),
        flags(read16(piu.ru, flags_at)),
        system(piu.ru[response_at]),
        extended(piu.ru[response_at + 1]),
        text(ByteView(piu.ru).subspan(text_at)) {}

  bool failed() const { return (system & error_bit) != 0; }
  bool last() const { return failed() || (system & phase_bits) == phase_bits; }
  u8 reason() const { return system & reason_bits; }
  Sense sense() const { return failed() ? halfword(system, extended) : 0; }

  Command command;
  Latches flags;
  u8 system;
  u8 extended;
  ByteView text;
};

/// The path to one of NCP's devices.
class DevicePath {
 public:
  DevicePath(Domain& domain, Address device, std::function<void(const Response&)> answered)
      : domain_(domain), device_(device) {
    domain.attach(domain.application_address, device,
                  [answered = std::move(answered)](const Piu& piu) {
                    if (piu.ru.size() >= text_at) answered(Response(piu));
                  });
  }

  void send(Command command, ByteView text = {}) {
    Bytes ru(text_at);
    write16(ru, command_at, static_cast<u16>(command));
    write16(ru, flags_at, text.empty() ? 0 : first_block);
    append(ru, text);
    domain_.send({.format = scanner::sna::Format::fid0,
                  .destination = device_,
                  .origin = domain_.application_address,
                  .sequence = ++sequence_,
                  .ru = std::move(ru)});
  }

 private:
  Domain& domain_;
  Address device_;
  u16 sequence_ = 0;
};

class BscCluster final : public Attachment {
 public:
  BscCluster(Line& line, const Resource& cluster, std::span<const Resource>)
      : path_(line.subarea().domain(), cluster.address, [](const Response&) {}) {}
  void activate() override { path_.send(Command::invite_perpetual); }
  void lose() override {}

 private:
  DevicePath path_;
};

class Typewriter final : public Attachment {
 public:
  Typewriter(Line& line, const Resource& cluster)
      : path_(line.subarea().domain(), cluster.address, [](const Response&) {}) {}
  void activate() override { path_.send(Command::invite_transmission); }
  void lose() override {}

 private:
  DevicePath path_;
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
