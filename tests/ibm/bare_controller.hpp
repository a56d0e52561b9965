// A controller with adapters and a scanner but no lines, on the simulated clock.
#pragma once

#include <map>

#include "channel/adapters.hpp"
#include "scanner/scanners.hpp"
#include "tests/ibm/unit_driver.hpp"
#include "tools/host/port_device.hpp"

namespace fep::test {

class BareController {
 public:
  /// Powers on. With FEP3705_SHOW_LOG set, messages and channel events are printed.
  explicit BareController(std::vector<channel::AdapterSpec> specs, const emu::Model& model = {});
  explicit BareController(int adapter_type, const emu::Model& model = {})
      : BareController(std::vector{channel::AdapterSpec{.type = adapter_type}}, model) {}

  /// Connected when first asked for.
  UnitDriver& unit(const channel::Address& address = {});
  void settle() { machine.run_for(std::chrono::seconds(1)); }

  std::vector<std::string> log;
  emu::Machine machine;
  channel::Adapters adapters;
  scanner::Scanners scanners;

 private:
  struct Unit {
    Unit(BareController& controller, const channel::Address& address);
    tools::PortDevice device;
    UnitDriver driver;
  };
  std::map<channel::Address, Unit> units_;
};

/// The NCP of the test data that was generated for one adapter of this type, and its name.
std::string ncp_for(int adapter_type);
std::string ncp_name(int adapter_type);
/// One like it, named NCPTWO, for two adapters, of which the first is of Type 2 or 3.
std::string ncp_for_two(int first_type, int second_type);

}  // namespace fep::test
