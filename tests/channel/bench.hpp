// Channel adapters with the test as both the host and the 3705 program.
#pragma once

#include <map>

#include "channel/adapters.hpp"

namespace fep::test {

/// Runs one CCW at a time and remembers what came of it.
class TestHost final : public channel::Host {
 public:
  TestHost(emu::Machine& machine, channel::Port& to) : port(to), machine_(machine) {
    port.connect(this);
  }

  enum class Chain : u8 { none, data, command };
  /// These let the machine come to rest. Data is in hexadecimal.
  void start(u8 code, Bytes bytes, Chain chain = Chain::none);
  void write(std::string_view hex, Chain chain = Chain::none);
  void read(std::size_t count, Chain chain = Chain::none);
  void halt();
  void reset();
  void end_program();

  /// Of the latest CCW: nothing if it has not ended.
  std::optional<u8> status();
  std::string moved();

  channel::Port& port;
  Bytes data;
  std::optional<channel::Ending> ending;
  Bytes unsolicited_status;

 private:
  void ended(const channel::Ending& how) override { ending = how; }
  void unsolicited(u8 status) override { unsolicited_status.push_back(status); }
  void rest() { machine_.run_for({}); }

  emu::Machine& machine_;
};

class Bench {
 public:
  using Specs = std::vector<channel::AdapterSpec>;

  /// The CCU spins in level 1, as if loaded.
  explicit Bench(Specs specs, const emu::Model& model = {});

  TestHost& host(const channel::Address& address = {});
  /// Throw if no adapter answers.
  u32 in(u8 address);
  void out(u8 address, u32 value);
  void put(u32 address, std::string_view hex);
  std::string peek(u32 address, std::size_t count);

  std::vector<std::string> log;
  emu::Machine machine;
  channel::Adapters adapters;

 private:
  std::map<channel::Address, TestHost> hosts_;
};

}  // namespace fep::test
