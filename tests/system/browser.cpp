#include "tests/system/browser.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>
#include <map>
#include <stdexcept>

namespace fep::test {
namespace {

constexpr std::string_view end_of_message("\0", 1);

// Chromium reads the protocol from descriptor 3 and writes it to 4.
std::vector<std::string> command(const std::filesystem::path& profile) {
  const char* other = std::getenv("FEP3705_CHROMIUM");
  std::vector<std::string> words{"sh",
                                 "-c",
                                 R"(exec "$0" "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1)",
                                 other ? other : "chromium",
                                 "--headless",
                                 "--remote-debugging-pipe",
                                 "--user-data-dir=" + profile.string(),
                                 "--disable-gpu",
                                 "--disable-quic",
                                 "--disable-dev-shm-usage",
                                 "--no-first-run",
                                 "--no-proxy-server",
                                 "--disable-background-networking",
                                 "--disable-component-update",
                                 "--disable-sync",
                                 "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"};
  if (geteuid() == 0) words.emplace_back("--no-sandbox");  // It will not start as root otherwise.
  return words;
}

/// A string in an answer, with its escapes left as they are.
std::string member(const std::string& answer, const std::string& key) {
  const std::string opening = '"' + key + "\":\"";
  const std::size_t at = answer.find(opening);
  if (at == std::string::npos)
    throw std::runtime_error("Chromium answered " + answer.substr(0, 500));
  const std::size_t first = at + opening.size();
  std::size_t end = first;
  while (answer.at(end) != '"') end += answer[end] == '\\' ? 2 : 1;
  return answer.substr(first, end - first);
}

}  // namespace

Browser::Browser(const std::string& url) : process_(command(profile_.path())) {
  const std::string target =
      member(call("Target.createTarget", R"("url":"about:blank")"), "targetId");
  session_ = member(
      call("Target.attachToTarget", fmt::format(R"("targetId":"{}","flatten":true)", target)),
      "sessionId");
  call("Emulation.setDeviceMetricsOverride",
       R"("width":1440,"height":750,"deviceScaleFactor":1,"mobile":false)");
  call("Emulation.setFocusEmulationEnabled", R"("enabled":true)");
  call("Page.enable", "");
  call("Page.navigate", fmt::format(R"("url":"{}")", url));
  await("location.protocol == 'http:' && document.readyState == 'complete'");
}

// It removes its own temporary files if it ends by itself, which it does when the pipe closes.
Browser::~Browser() {
  process_.close_input();
  try {
    process_.wait();
  } catch (const std::exception&) {
    // The process's destructor ends it.
  }
}

std::string Browser::call(const std::string& method, const std::string& parameters) {
  const std::string id = fmt::format(R"({{"id":{},)", ++calls_);
  const std::string session = session_.empty() ? "" : fmt::format(R"("sessionId":"{}",)", session_);
  process_.write(fmt::format(R"({}{}"method":"{}","params":{{{}}}}}{})", id, session, method,
                             parameters, end_of_message));
  process_.expect(id);
  std::string answer = process_.expect(end_of_message);
  if (answer.starts_with(R"("error")")) throw std::runtime_error(method + ": " + answer);
  return answer;
}

std::string Browser::value(const std::string& expression) {
  const std::string script =
      fmt::format("(async $ => String(await ({})))(s => document.querySelector(s))", expression);
  const std::string answer =
      call("Runtime.evaluate", fmt::format(R"("expression":"{}","awaitPromise":true)", script));
  if (answer.find("exceptionDetails") != std::string::npos) {
    throw std::runtime_error(expression + ": " + member(answer, "description"));
  }
  return member(answer, "value");
}

void Browser::await(const std::string& expression) {
  value(
      fmt::format("new Promise((done, fail) => {{"
                  "  const test = () => {{ if ({}) done(); }};"
                  "  new MutationObserver(test).observe(document, {{subtree: true, childList: "
                  "true, attributes: true}});"
                  "  addEventListener('load', test);"
                  "  setTimeout(() => fail(Error('waited in vain')), {});"
                  "  test();"
                  "}})",
                  expression, generous.count() / 2));
}

void Browser::click(const std::string& selector) {
  const std::string box = fmt::format("$('{}').getBoundingClientRect()", selector);
  const std::string x = value(fmt::format("{0}.left + {0}.width / 2", box));
  const std::string y = value(fmt::format("{0}.top + {0}.height / 2", box));
  for (const char* type : {"mousePressed", "mouseReleased"}) {
    call("Input.dispatchMouseEvent",
         fmt::format(R"("type":"{}","x":{},"y":{},"button":"left","clickCount":1)", type, x, y));
  }
}

void Browser::press(const std::string& key) {
  const std::map<std::string, int> codes{
      {"Tab", 9}, {"Enter", 13}, {"ArrowLeft", 37}, {"ArrowRight", 39}};
  const int code = codes.contains(key) ? codes.at(key) : key.at(0);
  const std::string text = key == "Enter" ? "\\r" : key.size() == 1 ? key : "";
  for (const char* type : {"keyDown", "keyUp"}) {
    call("Input.dispatchKeyEvent",
         fmt::format(R"("type":"{}","key":"{}","windowsVirtualKeyCode":{},"text":"{}")", type, key,
                     code, text));
  }
}

void Browser::tab_to(const std::string& id) {
  constexpr int most_controls = 40;
  for (int i = 0; i < most_controls; ++i) {
    if (value("document.activeElement.id") == id) return;
    press("Tab");
  }
  throw std::runtime_error("Tab never reaches " + id);
}

void Browser::save_screenshot(const std::filesystem::path& png) {
  const auto encoded =
      profile_.write("screenshot", member(call("Page.captureScreenshot", ""), "data"));
  output_of({"sh", "-c", R"(base64 -d "$0" >"$1")", encoded, png});
}

}  // namespace fep::test
