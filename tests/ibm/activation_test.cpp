// HJS3705 on the channel, driven by recorded channel programs and single PIUs.
#include <catch2/catch.hpp>

#include "emu/base/text.hpp"
#include "scanner/line/line.hpp"
#include "tests/ibm/installation.hpp"
#include "tests/ibm/transcript.hpp"
#include "tests/support/paths.hpp"

namespace fep::test {
namespace {

Wait waiting_on(Installation& site) {
  return
      [&site](const auto& done, emu::Time limit) { return site.machine().run_until(done, limit); };
}

/// Returns the RH and RU of the answer to a normal or expedited request to the NCP.
std::string ask(Installation& site, const std::string& th, const std::string& request) {
  Bytes piu = from_hex(th);
  append16(piu, static_cast<u32>(from_hex(request).size()));
  append(piu, from_hex(request));
  site.host.send(piu);
  const std::string answer = "< " + th.substr(0, 4) + "08008000" + th.substr(12);
  site.await([&] { return site.pius.back().starts_with(answer); }, "the answer to " + request);
  return site.pius.back().substr(answer.size() + 4);
}

}  // namespace

TEST_CASE("NCP answers from ACTPU to DACTPU as it did when recorded") {
  NEEDS_IBM_DATA();
  Installation site;
  Client3270 client(site.call(0x020));
  std::vector<std::string> on_line;
  site.controller.line(0x020).set_tap([&](scanner::Direction direction, ByteView frame) {
    if (direction == scanner::Direction::sent && frame.size() > 4) {
      on_line.push_back(to_hex(frame.subspan(2, frame.size() - 4)));
    }
  });
  const Replay result = replay("activation", site.device, waiting_on(site), [&] {
    CHECK(client.shows("HELLO FROM THE REAL NCP"));
    client.enter("abc");
  });
  CHECK(result.expected.size() == 22);
  CHECK(result.seen == result.expected);
  CHECK(on_line == result.expected_on_line);
}

TEST_CASE("known fault 3: NCP refuses, repeats and takes batches as it did when recorded") {
  NEEDS_IBM_DATA();
  const std::string run = GENERATE("refusals", "retry");
  INFO(run);
  Installation site;
  const Replay result = replay(run, site.device, waiting_on(site));
  CHECK(result.expected.size() > 10);
  CHECK(result.seen == result.expected);
}

TEST_CASE("known fault 4: ACTLINK is answered with nothing connected, and again after DACTLINK") {
  NEEDS_IBM_DATA();
  const std::string device = GENERATE("3274", "sdlc");
  Installation site(
      tools::HostOptions{.module = stock_ncp(), .activate = false},
      "[[adapter]]\ntype = 2\n[[line]]\naddress = '020'\nlisten = 0\ndevice = '" + device + "'");
  site.activate();
  ask(site, "1F00800008000001", "6B8000110101050000000001");
  ask(site, "1F00800008000002", "6B8000A0");
  CHECK(ask(site, "1E00800008000001", "0B800001020A8001") == "8B800001020A");
  CHECK(ask(site, "1E00800008000002", "0B800001020B8001") == "8B800001020B");
  CHECK(ask(site, "1E00800008000003", "0B800001020A8001") == "8B800001020A");
}

}  // namespace fep::test
