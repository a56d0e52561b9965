#include "tools/host/application.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "emu/base/text.hpp"
#include "tools/host/screen.hpp"

namespace fep::tools {
namespace {

using Kind = Terminal::Kind;

constexpr std::string_view title = "fep3705 stand-in host";
constexpr int first_history_row = 7;
constexpr std::size_t history_rows = 12;
constexpr int notice_row = 20;
constexpr int input_row = 21;

class Notebook {
 public:
  explicit Notebook(StandIn& host) : host_(host) {}

  void began(Terminal& terminal) {
    if (terminal.kind() == Kind::display) show(terminal, "Type something and press Enter.");
    if (terminal.kind() == Kind::typewriter) {
      terminal.send(
          typed_lines({std::string(title), whereabouts(terminal), "Type something, or LOGOFF."}));
    }
  }

  void received(Terminal& terminal, ByteView record) {
    const bool typewriter = terminal.kind() == Kind::typewriter;
    const Input input =
        typewriter ? Input{Input::Key::enter, read_text(record)} : read_input(record);
    const std::string command = to_upper(input.text);
    if (input.key == Input::Key::pf3 || command == "LOGOFF") return terminal.log_off();
    if (input.key != Input::Key::enter || command.empty()) return answer(terminal, "");
    if (command.starts_with("PRINT "))
      return print_for(terminal, trim(command.substr(6)), Kind::scs_printer);
    if (command.starts_with("PRINT3 "))
      return print_for(terminal, trim(command.substr(7)), Kind::printer_3270);

    auto& lines = typed_[&terminal];
    if (lines.size() == history_rows) lines.erase(lines.begin());
    lines.push_back(input.text);
    answer(terminal, "You typed: " + input.text);
  }

  void attention(Terminal& terminal) { answer(terminal, "Attention."); }

  void ended(Terminal& terminal) { typed_.erase(&terminal); }

 private:
  static std::string whereabouts(const Terminal& terminal) {
    return fmt::format("Terminal {}, {}", terminal.name(), terminal.path());
  }

  void print_for(Terminal& user, std::string_view name, Kind kind) {
    const auto& terminals = host_.terminals();
    const auto printer = std::ranges::find(terminals, name, &Terminal::name);
    if (printer == terminals.end()) return answer(user, fmt::format("There is no {}.", name));
    std::vector<std::string> page{std::string(title), whereabouts(user), ""};
    for (const auto& line : typed_[&user]) page.push_back(line);
    print(**printer, kind, page, [this, &user, name = std::string(name)](Sense sense) {
      if (!user.in_session()) return;
      answer(user, sense == 0 ? fmt::format("Printed on {}.", name)
                              : fmt::format("{} did not print: sense {:08X}.", name, sense));
    });
  }

  void answer(Terminal& terminal, const std::string& notice) {
    if (terminal.kind() == Kind::display) show(terminal, notice);
    if (terminal.kind() == Kind::typewriter) terminal.send(typed_lines({notice}));
  }

  void show(Terminal& terminal, std::string_view notice) {
    using enum Screen::Field;
    Screen screen;
    screen.put(0, 1, bright, title)
        .put(2, 1, plain, whereabouts(terminal))
        .put(3, 1, plain, "This screen came through IBM's Network Control Program on a 3705.")
        .put(first_history_row - 2, 1, plain, std::string(ds3270::columns - 4, '-'));
    int row = first_history_row;
    for (const auto& line : typed_[&terminal]) screen.put(row++, 3, plain, line);
    screen.put(notice_row, 1, bright, notice)
        .put(input_row, 1, plain, "===>")
        .put(input_row, 6, input)
        .put(input_row, ds3270::columns - 1, plain)
        .put(ds3270::rows - 1, 1, plain,
             "PF3 or LOGOFF ends.  PRINT name (LU 1) or PRINT3 name (LU 3) prints this.");
    terminal.send(screen.bytes(), {}, Terminal::Then::give_turn);
  }

  StandIn& host_;
  std::map<const Terminal*, std::vector<std::string>> typed_;
};

}  // namespace

Application built_in_application(StandIn& host) {
  const auto notebook = std::make_shared<Notebook>(host);
  return {[notebook](Terminal& terminal) { notebook->began(terminal); },
          [notebook](Terminal& terminal, ByteView record) { notebook->received(terminal, record); },
          [notebook](Terminal& terminal) { notebook->ended(terminal); },
          [notebook](Terminal& terminal) { notebook->attention(terminal); }};
}

void print(Terminal& printer, Kind kind, const std::vector<std::string>& lines,
           Terminal::Done done) {
  printer.log_on(kind, [&printer, lines, done = std::move(done)](Sense sense) {
    if (sense != 0) return done ? done(sense) : void();
    printer.send(printed_page(lines, printer.kind() == Kind::scs_printer), done);
    printer.log_off();
  });
}

}  // namespace fep::tools
