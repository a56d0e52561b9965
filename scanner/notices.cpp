#include "scanner/notices.hpp"

#include <fmt/core.h>

#include "scanner/line/line.hpp"

namespace fep::scanner {

void Notices::no_scanner(int frame) {
  if (!first(300, frame)) return;
  log_.warning(
      300, fmt::format("the program uses scanner {}, which the configuration lacks", frame + 1));
}

void Notices::wrong_scanner(int frame, std::string_view wanted, Type installed) {
  if (!first(301, frame)) return;
  log_.warning(301, fmt::format("the program uses scanner {} as a Type {}, but the configuration "
                                "makes it a Type {}",
                                frame + 1, wanted, name(installed)));
}

void Notices::no_line(u16 address) {
  if (!first(302, address)) return;
  log_.warning(
      302, fmt::format("the program enables line {:03X}, which the configuration lacks", address));
}

void Notices::wrong_protocol(u16 address, Protocol wanted, Protocol installed) {
  if (!first(303, address)) return;
  log_.warning(303, fmt::format("the program sends {} on line {:03X}, but its device speaks {}",
                                name(wanted), address, name(installed)));
}

void Notices::no_autocall_unit(u16 address) {
  if (!first(304, address)) return;
  log_.warning(304, fmt::format("the program dials through an autocall unit at {:03X}, which the "
                                "configuration lacks",
                                address));
}

void Notices::unknown_number(u16 address, std::string_view digits) const {
  log_.warning(305, fmt::format("line {:03X} dialled \"{}\", which is not among its numbers",
                                address, digits));
}

void Notices::call_failed(u16 address, std::string_view digits, std::string_view endpoint) const {
  log_.warning(306, fmt::format("line {:03X} dialled \"{}\", but {} did not answer", address,
                                digits, endpoint));
}

}  // namespace fep::scanner
