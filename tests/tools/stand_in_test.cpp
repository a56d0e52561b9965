#include "tools/host/stand_in.hpp"

#include <catch2/catch.hpp>

#include "conf/controller.hpp"
#include "tests/scanner/memory_network.hpp"
#include "tests/support/paths.hpp"
#include "tools/host/port_device.hpp"

namespace fep::tools {
namespace {

using namespace std::chrono_literals;

TEST_CASE("a host that is stopped in the middle of a load leaves the device alone") {
  NEEDS_IBM_DATA();
  test::MemoryNetwork network;
  conf::Controller controller(conf::Config::standard(), network);
  network.use(controller.machine().clock());
  PortDevice device(controller.port(), controller.machine().clock());
  StandIn host(device,
               {.module = test::data_file("ncpssp.144").string() + ":SYS1.NCPLOAD(HJS3705)"});
  host.start();
  host.stop();
  controller.machine().run_for(60s);
  CHECK(host.failure().empty());

  host.start();
  CHECK(controller.machine().run_until([&] { return host.loaded(); }, 60s));
}

}  // namespace
}  // namespace fep::tools
