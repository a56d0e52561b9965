// HJS3705 on the channel, without the stand-in's help.
#include <catch2/catch.hpp>

#include "tests/ibm/installation.hpp"
#include "tests/ibm/transcript.hpp"
#include "tests/support/paths.hpp"

namespace fep::test {

TEST_CASE("known faults 3 and 4: NCP refuses and repeats as it did when recorded") {
  NEEDS_IBM_DATA();
  const std::string run = GENERATE("refusals", "retry");
  INFO(run);
  Installation site;
  const Replay result = replay(run, site.device, [&](const auto& done, emu::Time limit) {
    return site.machine().run_until(done, limit);
  });
  CHECK(result.expected.size() > 10);
  CHECK(result.seen == result.expected);
}

}  // namespace fep::test
