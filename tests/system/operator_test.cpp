// What a user installs and sees: the Debian package, the console's commands, and the control panel
// in a real browser. The screenshots are left in the build folder.
#include <fmt/core.h>

#include <catch2/catch.hpp>

#include "tests/ibm/generation.hpp"
#include "tests/system/browser.hpp"
#include "tests/system/ncp.hpp"

namespace fep::test {
namespace {

using Catch::Contains;

std::string lit(const std::string& selector) { return fmt::format("$('{}.on')", selector); }

TEST_CASE("in Chromium the panel loads, shows a call on the leads, and reads storage through NCP",
          "[slow]") {
  NEEDS_IBM_DATA();
  const int panel = free_port();
  const int cluster = free_port();
  const int switched = free_port();
  const std::string token = "panel-test-0123456789";
  S370 system(fmt::format(
      "panel = {}\npanel_token = {}\n{}\n"
      "[[line]]\naddress = 022\ndevice = 3271\nlisten = 0\n"
      "[[line]]\naddress = 023\ndevice = tty\nlisten = 0\nswitched = true\n"
      "[[line]]\naddress = 024\ndevice = 3274\nlisten = {}\nswitched = true\nfirst_address = 8\n",
      panel, token,
      fmt::format(
          "[[adapter]]\ntype = 4\n[[line]]\naddress = [020, 021]\ndevice = 3274\nlisten = {}",
          cluster),
      switched));
  Browser browser(fmt::format("http://127.0.0.1:{}/", panel));
  browser.await("$('#trouble').textContent.includes('panel_token')");
  browser.value(fmt::format("location.hash = '{}'", token));
  browser.await(lit("#light-load ") + " && $('#trouble').hidden");

  Ncp ncp(system, {.module = generated_module("ncp-mixed"), .adapter_type = 4});
  ncp.start("U020C12");
  S3270 user;
  ncp.log_on(user, cluster);
  const auto lead = [](const char* name) {
    return lit(fmt::format("#line-024 [aria-label^={}]", name));
  };
  system.serve_during([&] {
    browser.await("!" + lit("#light-load ") + " && " + lead("DTR") + " && !" + lead("DSR"));
    S3270 caller;
    caller.connect(switched);
    browser.await(lead("DSR") + " && " + lead("CD"));
    browser.await("$('#line-024 .clients').textContent.includes('C108')");
    caller.disconnect();
    browser.await("!" + lead("DSR"));
  });

  // By keyboard alone. The CCU is running, so only NCP can put storage on the displays.
  const std::string shown = system.hercules().command("fep display 1A3C 2");
  const std::string halfword = shown.substr(shown.find("01A3C  ") + 7, 4);
  REQUIRE(halfword != "0000");
  system.serve_during([&] {
    browser.tab_to("switch-A");
    for (const char* digit : {"0", "1", "A", "3", "C"}) browser.press(digit);
    browser.tab_to("function");
    browser.press("ArrowRight");
    browser.tab_to("interrupt");
    browser.press("Enter");
    browser.await("$('#display-a').value == '01A3C' && $('#display-b').value == '0" + halfword +
                  "'");
    browser.save_screenshot(build_dir() / "panel-running.png");
  });
  CHECK_THAT(ncp.echo(user, "still there"), Contains("You typed: still there"));

  // The host is not served meanwhile, so the Load light stays on until it has been seen.
  browser.click("#load");
  browser.await(lit("#light-load ") + " && !" + lead("DTR"));
  browser.save_screenshot(build_dir() / "panel-load.png");
  system.serve_during([&] { browser.await("!" + lit("#light-load ") + " && " + lead("DTR")); });

  CHECK(system.hercules().quit() == 0);
  browser.await("$('#trouble').textContent.includes('does not answer')");
}

TEST_CASE("the Debian package holds a session with no LDMOD line", "[slow]") {
  NEEDS_IBM_DATA();
  const Scratch folder;
  const std::filesystem::path root = folder.path() / "root";
  output_of({"cpack", "--config", build_dir() / "CPackConfig.cmake", "-B", folder.path(), "-D",
             "CPACK_DEBIAN_FILE_NAME=fep3705.deb"});
  const std::string package = folder.path() / "fep3705.deb";
  CHECK_THAT(output_of({"dpkg-deb", "--field", package, "Depends"}), Contains("libfmt"));
  output_of({"dpkg-deb", "--extract", package, root});
  CHECK_THAT(output_of({root / "usr/bin/fep3705", "check",
                        root / "usr/share/doc/fep3705/examples/ncp.toml"}),
             Contains("127.0.0.1:32741"));
  CHECK_THAT(output_of({"zcat", root / "usr/share/man/man1/fep3705.1.gz"}),
             Contains(".TH FEP3705 1"));

  // Hercules looks in LD_LIBRARY_PATH as it does in its module directory, which a test must not
  // touch.
  const int port = free_port();
  S370 system(Hercules::Options{
      .statements = "0660 fep3705 config=fep.toml",
      .files = {{"fep.toml", one_cluster(port)}},
      .environment = {"LD_LIBRARY_PATH=" + (root / "usr/lib/hercules").string()}});
  Ncp ncp(system, {.module = stock_ncp()});
  ncp.start("SDLCPA01");
  S3270 client;
  ncp.log_on(client, port);
  CHECK_THAT(ncp.echo(client, "packaged"), Contains("You typed: packaged"));
  CHECK_THAT(system.hercules().command("fep sessions"),
             Contains("FEP610I 020 ") && Contains("C102"));
}

}  // namespace
}  // namespace fep::test
