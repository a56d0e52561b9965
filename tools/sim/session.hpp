// One run of the simulator: the machine, its surroundings, and the commands that steer both.
#pragma once

#include <iosfwd>

#include "tools/sim/simulator.hpp"
#include "tools/sim/surroundings.hpp"

namespace fep::tools {

/// The machine of a run with no configuration: a Type 2 scanner with no lines, and a Type 1 adapter
/// or, where that does not fit, a Type 4. Either name may be empty. Throws Error.
conf::Config bare_config(const std::string& model, const std::string& storage);

class Session {
 public:
  Session(conf::Config config, emu::Program program, std::ostream& out);

  Simulator& simulator() { return simulator_; }

  /// One command. False after "quit". Throws Error.
  bool obey(std::string_view line);

  /// Whether any command has run the program, and how that last ended.
  std::optional<Simulator::Stop> last_stop() const { return last_stop_; }
  std::string json();

 private:
  void logged(const std::string& message);
  void run(u64 instructions, std::optional<emu::Time> duration);
  void step(u64 instructions);
  std::string describe(Simulator::Stop stop);
  bool control(const std::string& verb, Words operands);
  bool inspect(const std::string& verb, Words operands);
  bool alter(const std::string& verb, Words operands);
  ByteView storage(Range range);
  void dump(Range range);
  void show_registers();
  void set_register(const std::string& name, const std::string& value);
  u32 address(const std::string& word) const;

  std::ostream& out_;
  std::string last_words_;  ///< What the CCU said as it stopped.
  Surroundings surroundings_;
  Simulator simulator_;
  emu::Ccu& ccu_;
  std::optional<Simulator::Stop> last_stop_;
};

}  // namespace fep::tools
