#include "tests/ibm/vs1.hpp"

#include <fmt/core.h>

#include <sstream>
#include <stdexcept>
#include <utility>

#include "emu/base/text.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t card_size = 80;
constexpr int tries = 100;

// Both volumes are read only: Hercules would repair the second in place.
Hercules::Options with_vs1(Hercules::Options options) {
  options.statements = fmt::format(
      "OSTAILOR QUIET\nYROFFSET -28\n{}\n"
      "000C 3505 cards ebcdic eof\n000D 3525 punch ebcdic\n000E 1403 printer\n"
      "001F 3215-C noprompt /\n0150 3330 {} ro sf=system_*\n0148 3350 {} ro sf=ssp_*\n",
      options.statements, data_file("vs1-starter.3330").string(), data_file("ncpssp.144").string());
  for (const char* name : {"cards", "punch", "printer"}) options.files.emplace_back(name, "");
  return options;
}

Bytes to_cards(const std::string& text) {
  Bytes cards;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    line.resize(card_size, ' ');
    append(cards, to_ebcdic(line));
  }
  return cards;
}

std::string from_cards(std::string_view cards) {
  std::string text;
  for (std::size_t at = 0; at < cards.size(); at += card_size) {
    text += from_ebcdic(as_bytes(cards.substr(at, card_size))) + '\n';
  }
  return text;
}

}  // namespace

std::vector<int> Vs1::Output::codes() const {
  constexpr std::string_view label = "COND CODE ";
  std::vector<int> codes;
  for (auto at = printed.find(label); at != std::string::npos; at = printed.find(label, at + 1)) {
    codes.push_back(std::stoi(printed.substr(at + label.size(), 4)));
  }
  return codes;
}

Vs1::Vs1(Hercules::Options options) : hercules_(with_vs1(std::move(options))) {
  hercules_.insist("ipl 150");
  answer("IEA760A", "r 00,'u'", "IEA761I");
  answer("IEA101A", "r 00,'auto=starter'", "IEA764I");
  answer("IEA135A", "r 00,'no'", "IEA208I");
  Process& log = hercules_.process();
  const std::size_t start = log.position();
  for (const char* ready : {"IEF005I", "IEF868I", "IEF039I"}) {
    log.seek(start);
    log.expect(ready);
  }
}

// Hercules loses input that meets a busy console.
void Vs1::answer(std::string_view prompt, std::string_view text, std::string_view taken) {
  Process& log = hercules_.process();
  if (!prompt.empty()) log.expect(prompt);
  for (int attempt = 0; attempt < tries; ++attempt) {
    hercules_.type(fmt::format("/{}", text));
    if (log.await({taken}, 500ms)) return;
  }
  log.expect(taken, 1s);
}

void Vs1::reply(std::string_view message, std::string_view text) {
  const std::string before = hercules_.process().expect(message);
  const std::size_t last_digit = before.find_last_of("0123456789", before.size() - message.size());
  answer({}, fmt::format("r {},'{}'", before.substr(last_digit - 1, 2), text), "IEE600I");
}

Vs1::Output Vs1::run(std::string_view jobs, Patience patience) {
  submit(jobs);
  return finish(patience);
}

// Once an empty last job has been printed, so has everything.
void Vs1::submit(std::string_view jobs) {
  const std::string name = fmt::format("LAST{}", ++batches_);
  const std::string all = fmt::format("{}{}//{} JOB\n// EXEC PGM=IEFBR14\n//\n", jobs,
                                      jobs.ends_with('\n') ? "" : "\n", name);
  hercules_.folder().write(name, as_text(to_cards(all)));
  hercules_.insist(fmt::format("devinit 00C {} ebcdic eof", name));
  submitted_at_ = hercules_.process().position();
}

Vs1::Output Vs1::finish(Patience patience) {
  Process& log = hercules_.process();
  log.seek(submitted_at_);
  Output output;
  output.console = log.expect(fmt::format("IEF049I LAST{}", batches_), patience);
  log.expect("IEF868I");
  output.printed = take("printer", printed_);
  output.punched = from_cards(take("punch", punched_));
  return output;
}

std::string Vs1::take(std::string_view file, std::size_t& taken) const {
  const std::string all = read_file(hercules_.folder().path() / file);
  return all.substr(std::exchange(taken, all.size()));
}

}  // namespace fep::test
