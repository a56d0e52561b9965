// What the operator is told when a program and the configuration disagree. Each is said once.
#pragma once

#include <set>
#include <string>

#include "emu/log.hpp"
#include "scanner/line/station.hpp"
#include "scanner/types.hpp"

namespace fep::scanner {

class Notices {
 public:
  explicit Notices(const emu::Log& log) : log_(log) {}

  void no_scanner(int frame);
  /// `wanted` is "1", "2", "3" or "2 or 3".
  void wrong_scanner(int frame, std::string_view wanted, Type installed);
  void no_line(u16 address);
  void wrong_protocol(u16 address, Protocol wanted, Protocol installed);
  void no_autocall_unit(u16 address);
  /// These two are said each time.
  void unknown_number(u16 address, std::string_view digits) const;
  void call_failed(u16 address, std::string_view digits, std::string_view endpoint) const;

 private:
  bool first(int number, int subject) { return said_.emplace(number, subject).second; }

  const emu::Log& log_;
  std::set<std::pair<int, int>> said_;
};

}  // namespace fep::scanner
